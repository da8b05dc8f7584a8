// INT 2Fh. A call that nobody serves returns unchanged, which means "not installed".
#include <fmt/core.h>

#include <algorithm>

#include "dos/calls/interrupts.h"
#include "dos/shell/shells.h"
#include "dos/shell/stub.h"

namespace turbo86::dos {
namespace {

constexpr u16 kReleaseTimeSlice = 0x1680;
constexpr u16 kFirstInternalCall = 0x1200;
constexpr u16 kLastInternalCall = 0x122D;

void report_installed(MultiplexContext& context) { context.guest.al() = 0xFF; }

void get_data_segment(MultiplexContext& context) {
    context.guest.set_segment(Ds, Tables::kSegment);
}

void get_file_entry(MultiplexContext& context) {
    Guest& guest = context.guest;
    const bool exists = guest.bx() < Tables::kFileCount;
    if (exists) return_pointer(guest, Es, guest.di(), context.tables.file_entry(guest.bl()));
    guest.set_returned_flag(flag::kCarry, !exists);
}

void get_handle_slot(MultiplexContext& context) {
    Guest& guest = context.guest;
    const auto slot = context.handles.slot(guest.bx());
    if (slot) return_pointer(guest, Es, guest.di(), *slot);
    if (!slot) guest.al() = static_cast<u8>(DosError::InvalidHandle);
    guest.set_returned_flag(flag::kCarry, !slot);
}

/// The tools of DOS 4 ask where the shared error texts are, and use their own after a null pointer.
void get_message_table(MultiplexContext& context) {
    Guest& guest = context.guest;
    if (guest.dl() % 2 == 0) return_pointer(guest, Es, guest.di(), {});
}

/// DOS is not in the HMA, so it has none to give away.
void get_high_memory(MultiplexContext& context) {
    context.guest.bx() = 0;
    return_pointer(context.guest, Es, context.guest.di(), {0xFFFF, 0xFFFF});
}

void start_shell(MultiplexContext& context) { context.shells.start_in_current_process(); }

struct MultiplexCall {
    u16 number;
    void (*serve)(MultiplexContext&);
};

constexpr auto kMultiplexCalls = std::to_array<MultiplexCall>({
    {0x1000, report_installed},  // SHARE
    {0x1200, report_installed},
    {0x1203, get_data_segment},
    {0x1216, get_file_entry},
    {0x1220, get_handle_slot},
    {0x122E, get_message_table},
    {0x4A01, get_high_memory},
    {0x4A02, get_high_memory},
    {kStartShellCall, start_shell},
});

}  // namespace

ServiceResult serve_multiplex(MultiplexContext& context) {
    Guest& guest = context.guest;
    if (guest.ax() == kReleaseTimeSlice) {
        guest.al() = 0;
        context.input.note_yield();
        return ServiceResult::Idle;
    }
    for (const Dos::MultiplexHandler& handler : context.multiplex_handlers) {
        if (handler()) return ServiceResult::Done;
    }
    const auto* const call =
        std::ranges::find(kMultiplexCalls, u16{guest.ax()}, &MultiplexCall::number);
    if (call != kMultiplexCalls.end()) {
        call->serve(context);
    } else if (guest.ax() >= kFirstInternalCall && guest.ax() <= kLastInternalCall) {
        context.notifier.once(
            fmt::format("the program asks for a routine inside MS-DOS (INT 2Fh, AX={:04X}h), which "
                        "is not supported",
                        u16{guest.ax()}));
    }
    return ServiceResult::Done;
}

}  // namespace turbo86::dos
