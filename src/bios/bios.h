#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "services/service_rom.h"

namespace turbo86 {

struct Board;
class DiskImage;

/// What the BIOS tells a front end. Any of them may be empty.
struct BiosEvents {
    /// The program has written a character with the teletype call of INT 10h.
    std::function<void(u8 character)> teletype;
    /// INT 16h has found no key. The handler may put one in the buffer.
    std::function<void(bool blocking)> key_wanted;
    std::function<void()> video_mode_set;
    /// The program has sent a byte to the first printer with INT 17h.
    std::function<void(u8 byte)> printer;
};

/// The system BIOS and the video BIOS.
class Bios {
public:
    /// Puts its stubs in the ROM, and leaves chips, vectors and data area as the power-on test
    /// does.
    Bios(Guest& guest, ServiceRom& rom, Board& board);
    ~Bios();

    BiosEvents& events();

    /// Makes the image the next floppy or hard disk. It must outlive the BIOS.
    void attach_disk(DiskImage& image);
    /// Sends the CPU to the boot sector of the first disk attached.
    void boot();

    // The keyboard buffer. A key is a scan code above a character, as INT 16h function 10h has it.
    bool has_key() const;
    /// False if the buffer is full.
    bool push_key(u16 key);

    /// Puts text on the screen as the teletype call does. It neither counts as drawing nor is
    /// passed to BiosEvents::teletype.
    void write_to_screen(std::string_view text);

    /// For any service that the guest polls in vain, as INT 16h does it. True once the guest has
    /// shown that it does nothing else, so that the service may return ServiceResult::Idle.
    bool is_idle_after_empty_poll();

private:
    struct Parts;

    std::unique_ptr<Parts> parts_;
};

}  // namespace turbo86
