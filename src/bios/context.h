#pragma once

#include <algorithm>

#include "bios/bios.h"
#include "bios/data_area.h"
#include "bios/idle_detector.h"
#include "bios/video/video_rom.h"
#include "devices/board.h"

namespace turbo86::bios {

/// Tells an exception that nobody handles from an interrupt with the same number.
struct StrayInterrupt {
    CpuState state;
    FarPointer from;
    u64 irqs_so_far = 0;

    bool operator==(const StrayInterrupt&) const = default;
};

/// What the services share.
struct Context {
    Context(Guest& the_guest, ServiceRom& the_rom, Board& the_board);

    /// A gate whose handler may change `result`.
    FarPointer add_gate(const char* name, void (*handler)(Context&));
    /// Points a vector at a gate and an IRET.
    void add_service(u8 vector, const char* name, void (*handler)(Context&));
    /// The same behind an STI, for a service that programs poll with interrupts off.
    void add_interruptible_service(u8 vector, const char* name, void (*handler)(Context&));

    void set_carry(bool value) { guest.set_returned_flag(flag::kCarry, value); }
    bool is_at() const { return guest.config().model >= Model::I286; }
    u32 extended_bytes() const { return std::max(bus.memory.ram_bytes(), kMiB) - kMiB; }

    Guest& guest;
    Bus& bus;
    ServiceRom& rom;
    Board& board;
    Vga& vga;
    DataArea data;
    BiosEvents events;
    IdleDetector idle_detector;
    VideoRom video_rom;

    ServiceResult result = ServiceResult::Done;
    std::array<FarPointer, 256> vectors{};  ///< As the power-on test sets them.
    /// Code and tables in the ROM that services jump or point to.
    struct {
        FarPointer restart;
        FarPointer after_break;
        FarPointer after_print_screen;
        FarPointer after_pause;
        FarPointer after_system_request;
        FarPointer wait_for_event;
        FarPointer enter_protected_mode;
        FarPointer vesa_window_call;
    } entries;

    std::vector<DiskImage*> disks;  ///< The first is the one to boot from.
    Timer wait_timer;
    Timer bell_timer;
    StrayInterrupt last_stray;
    bool uses_frame_buffer = false;
};

/// A row of a service's table.
struct Call {
    u16 number;
    void (*run)(Context&);
};

/// False if the table has no such call.
bool dispatch(Context& bios, std::span<const Call> calls, u16 number);

// Each of these puts the stubs of one file in the ROM.
void add_default_handlers(Context& bios);
void add_clock_services(Context& bios);
void add_keyboard_interrupt(Context& bios);
void add_keyboard_services(Context& bios);
void add_system_services(Context& bios);
void add_port_services(Context& bios);
void add_disk_services(Context& bios);
void add_video_services(Context& bios);
void add_start_up(Context& bios);

void power_on(Context& bios);
void set_up_interrupt_controllers(Context& bios, u8 first_base, u8 second_base, u16 mask);
void set_up_timer(Ports& ports);
void set_ticks_from_clock(Context& bios);
/// At the deadline, bit 7 of the byte at `flag_address` is set and entries.wait_for_event returns.
void begin_wait(Context& bios, Nanoseconds deadline,
                FarPointer flag_address = {bda::kWaitActive.offset, bda::kSegment});
void finish_wait(Context& bios);
/// Sounds the speaker for a moment, while the guest runs on.
void ring_bell(Context& bios);
void silence_bell(Context& bios);
void describe_disks(Context& bios);
void boot_from_disk(Context& bios);
void set_up_video(Context& bios);

/// Offsets of the tables that IBM's BIOS has at fixed places.
constexpr FarPointer kSystemDescription{0xE6F5, ServiceRom::kSegment};
constexpr FarPointer kFloppyParameters{0xEFC7, ServiceRom::kSegment};
constexpr FarPointer kPlainReturn{0xFF53, ServiceRom::kSegment};

}  // namespace turbo86::bios
