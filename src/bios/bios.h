#pragma once

#include <memory>
#include <optional>

#include "services/service_rom.h"

namespace turbo86 {

struct Board;
class DiskImage;
namespace bios {
struct BiosContext;
class Screen;
}  // namespace bios

/// How a program asks for a key.
enum class KeyRequest : u8 {
    Glance,    ///< It polls between other work.
    Spinning,  ///< It polls, and does nothing else.
    Blocking,
};

/// What the BIOS tells a front end. Any of these functions may be empty.
struct BiosEvents {
    /// The program is about to write a character with the teletype call of INT 10h.
    std::function<void(u8 character)> teletype;
    /// Asked before `teletype`. A handler that returns true has shown the character by itself.
    std::function<bool(u8 character)> claims_teletype;
    /// INT 16h has found no key. The handler may put one in the buffer.
    std::function<void(KeyRequest)> key_wanted;
    /// INT 16h has given a key to the program and removed it from the buffer.
    std::function<void()> key_taken;
    std::function<void()> video_mode_set;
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
    unsigned key_count() const;
    std::optional<u16> peek_key() const;
    std::optional<u16> take_key();
    /// Adds a key. Returns false if the buffer is full.
    bool push_key(u16 key);

    /// Returns the screen, for putting text on it. Such text neither counts as drawing nor is
    /// passed to BiosEvents::teletype. The result is valid until the guest runs again.
    bios::Screen screen();

    /// A service calls this when the guest has polled it and found no input, as INT 16h does. It
    /// returns true once the guest has shown that it does nothing else, and the service may then
    /// return ServiceResult::Idle.
    bool is_idle_after_empty_poll();

    /// Whether the guest has said where it goes on after a reset, as a 286 must to leave protected
    /// mode.
    bool expects_reset() const;

private:
    std::unique_ptr<bios::BiosContext> context_;
};

}  // namespace turbo86
