#pragma once

#include <algorithm>

#include "bios/bios.h"
#include "bios/data_area.h"
#include "bios/idle_detector.h"
#include "bios/video/video_rom.h"
#include "devices/board.h"

namespace turbo86::bios {

/// The last interrupt that reached a default handler. If it repeats exactly, it is an exception
/// that nobody handles, and not an interrupt with the same number.
struct StrayInterrupt {
    CpuState state;
    FarPointer from;
    u64 irqs_so_far = 0;

    bool operator==(const StrayInterrupt&) const = default;
};

/// What the timer's interrupt found when it last came.
struct LastTick {
    Nanoseconds time = 0;
    u64 irqs_so_far = 0;
    u32 count = 0;  ///< The tick count as it was left in the data area.
};

/// The state that all BIOS services share.
struct BiosContext {
    BiosContext(Guest& the_guest, ServiceRom& the_rom, Board& the_board);

    /// Adds a hypercall to the ROM. Its handler may change `result`.
    FarPointer add_hypercall(const char* name, void (*handler)(BiosContext&));
    /// Points a vector at a new hypercall and an IRET.
    void add_service(u8 vector, const char* name, void (*handler)(BiosContext&));
    /// Like add_service(), with an STI first, for a service that programs poll with interrupts off.
    void add_interruptible_service(u8 vector, const char* name, void (*handler)(BiosContext&));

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
    /// The interrupt vectors as the power-on test sets them.
    std::array<FarPointer, 256> vectors{};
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
    LastTick last_tick;
    bool uses_frame_buffer = false;
};

/// A row of a service's table.
struct BiosCall {
    u16 number;
    void (*run)(BiosContext&);
};

/// Runs the call of the table that has this number. Returns false if there is none.
bool dispatch(BiosContext& bios, std::span<const BiosCall> calls, u16 number);

// Each of these puts the stubs of one file in the ROM.
void add_default_handlers(BiosContext& bios);
void add_clock_services(BiosContext& bios);
void add_keyboard_interrupt(BiosContext& bios);
void add_keyboard_services(BiosContext& bios);
void add_system_services(BiosContext& bios);
void add_port_services(BiosContext& bios);
void add_disk_services(BiosContext& bios);
void add_video_services(BiosContext& bios);
void add_start_up(BiosContext& bios);

void power_on(BiosContext& bios);
void set_up_interrupt_controllers(BiosContext& bios, u8 first_base, u8 second_base, u16 mask);
void set_up_timer(Ports& ports);
void set_ticks_from_clock(BiosContext& bios);
/// At the deadline, bit 7 of the byte at `flag_address` is set and entries.wait_for_event returns.
void begin_wait(BiosContext& bios, Nanoseconds deadline,
                FarPointer flag_address = {bda::kWaitActive.offset, bda::kSegment});
void finish_wait(BiosContext& bios);
/// Sounds the speaker for a moment, while the guest runs on.
void ring_bell(BiosContext& bios);
void silence_bell(BiosContext& bios);
void describe_disks(BiosContext& bios);
void boot_from_disk(BiosContext& bios);
void set_up_video(BiosContext& bios);

/// Offsets of the tables that IBM's BIOS has at fixed places.
constexpr FarPointer kSystemDescription{0xE6F5, ServiceRom::kSegment};
constexpr FarPointer kFloppyParameters{0xEFC7, ServiceRom::kSegment};
constexpr FarPointer kPlainReturn{0xFF53, ServiceRom::kSegment};

}  // namespace turbo86::bios
