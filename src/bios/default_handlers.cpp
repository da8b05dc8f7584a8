// What happens at an interrupt or an exception that no program has claimed.

#include <utility>

#include "bios/context.h"
#include "services/crash_report.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

u16 stacked_word(Guest& guest, u16 offset) {
    return guest.read<u16>(guest.linear(Ss, static_cast<u16>(guest.sp() + offset)));
}

/// Unwinds the interrupt frame, so that the report shows the program's own registers.
void report_crash(BiosContext& bios, std::string_view cause) {
    Guest& guest = bios.guest;
    const FarPointer from{guest.pop(), guest.pop()};
    Guest::Word(guest.state().eflags) = guest.pop();
    guest.jump(from);
    bios.rom.crashes.report(guest_crash(guest, cause));
}

/// Reports a crash if an exception comes twice at the same place with the same registers, and
/// neither an INT instruction nor an IRQ explains it. A real BIOS just returns, and the instruction
/// faults again for ever.
void stop_if_it_repeats(BiosContext& bios, Vector vector, std::string_view cause) {
    Guest& guest = bios.guest;
    const StrayInterrupt now{guest.state(),
                             {stacked_word(guest, 0), stacked_word(guest, 2)},
                             bios.board.pic.acknowledged_count()};
    if (std::exchange(bios.last_stray, now) != now) return;
    const FarPointer before{static_cast<u16>(now.from.offset - 2), now.from.segment};
    if (guest.read<u16>(before.linear()) == (op::kInt | static_cast<u8>(vector) << 8)) return;
    report_crash(bios, cause);
}

/// DOS ends a program at its first divide error. That matters on an 8086, which would otherwise go
/// on after the division with a wrong result.
void divide_error(BiosContext& bios) {
    constexpr std::string_view kCause = "divide error";
    if (bios.rom.crashes.end_program) return report_crash(bios, kCause);
    stop_if_it_repeats(bios, Vector::DivideError, kCause);
}

/// Puts back the chips that a crashed program may have reprogrammed or left in mid-interrupt.
void reset_devices(BiosContext& bios) {
    constexpr u16 kAllMasked = 0xFFFF;  // DOS restores the masks of the program's parent.
    set_up_interrupt_controllers(bios, 0x08, 0x70, kAllMasked);
    set_up_timer(bios.bus.ports);
    bios.bus.ports.out(CoprocessorLatch::kPort, 1, 0);
    bios.bus.ports.in(KeyboardController::kData, 1);
    bios.wait_timer.cancel();
    bios.data.set(bda::kWaitActive, 0);
    bios.last_stray = {};
}

/// Vectors 8 to 15 serve the first interrupt controller as well as the CPU.
template <Vector Shared>
void irq_or_segment_overrun(BiosContext& bios) {
    if (bios.board.pic.is_in_service(static_cast<u8>(Shared) - 8)) {
        bios.bus.ports.out(Pic::kMasterCommand, 1, Pic::kEndOfInterrupt);
    } else {
        stop_if_it_repeats(bios, Shared,
                           Shared == Vector::StackFault
                               ? "stack segment overrun (--lenient-limits allows it)"
                               : "segment overrun (--lenient-limits allows it)");
    }
}

void stray_first_irq(BiosContext& bios) {
    for (unsigned irq = 0; irq < 8; ++irq) {
        if (!bios.board.pic.is_in_service(irq)) continue;
        return bios.bus.ports.out(Pic::kMasterCommand, 1, Pic::kEndOfInterrupt);
    }
}

void bound_range(BiosContext& bios) {
    // Vector 5 is also Print Screen, which programs call directly. That does nothing without a
    // printer.
    constexpr u8 kBoundOpcode = 0x62;
    constexpr u16 kMaxPrefixes = 3;
    Guest& guest = bios.guest;
    const u32 code = guest.read<FarPointer>(guest.linear(Ss, guest.sp())).linear();
    for (u16 i = 0; i <= kMaxPrefixes; ++i) {
        if (guest.read<u8>(code + i) != kBoundOpcode) continue;
        return stop_if_it_repeats(bios, Vector::BoundRange, "BOUND range exceeded");
    }
}

/// Acknowledges an IRQ of the second controller, then hands it to another vector, if any.
FarPointer add_second_irq_stub(ServiceRom& rom, std::optional<u8> forward_to, bool ends_first) {
    using namespace op;
    const FarPointer start =
        rom.add_code({kPushAx, kMovAl, Pic::kEndOfInterrupt, kOutAl, Pic::kSlaveCommand});
    if (ends_first) rom.add_code({kOutAl, Pic::kMasterCommand});
    rom.add_code({kPopAx});
    if (forward_to) rom.add_code({kInt, *forward_to});
    rom.add_code({kIret});
    return start;
}

}  // namespace

void add_default_handlers(BiosContext& bios) {
    // Programs look for a free vector among those that are null.
    constexpr unsigned kFirstUserVector = 0x60;
    constexpr unsigned kLastUserVector = 0x67;
    constexpr unsigned kFirstHighUserVector = 0xF1;
    for (unsigned i = 0; i < kFirstHighUserVector; ++i) {
        if (i < kFirstUserVector || i > kLastUserVector) bios.vectors[i] = kPlainReturn;
    }
    bios.rom.put(kPlainReturn.offset, std::array{op::kIret});

    bios.rom.crashes.device_resets.emplace_back([&bios] { reset_devices(bios); });
    bios.add_service(0x00, "INT 00h", divide_error);
    bios.add_service(0x05, "INT 05h", bound_range);
    bios.add_service(0x06, "INT 06h", [](BiosContext& it) {
        stop_if_it_repeats(it, Vector::InvalidOpcode, "invalid opcode");
    });
    bios.add_service(0x07, "INT 07h", [](BiosContext& it) {
        stop_if_it_repeats(it, Vector::NoCoprocessor, "coprocessor not available");
    });

    bios.add_service(0x0A, "stray IRQ", stray_first_irq);
    for (const u8 vector : {0x0B, 0x0E, 0x0F}) bios.vectors[vector] = bios.vectors[0x0A];
    bios.add_service(0x0C, "INT 0Ch", irq_or_segment_overrun<Vector::StackFault>);
    bios.add_service(0x0D, "INT 0Dh", irq_or_segment_overrun<Vector::GeneralProtection>);

    const FarPointer stray = add_second_irq_stub(bios.rom, std::nullopt, true);
    for (u8 vector = 0x70; vector <= 0x77; ++vector) bios.vectors[vector] = stray;
    // IRQ 9 and the coprocessor's IRQ 13 go where a PC/XT has them: to IRQ 2 and the NMI.
    bios.vectors[0x71] = add_second_irq_stub(bios.rom, 0x0A, false);
    bios.vectors[0x75] = bios.rom.add_code({op::kOutAl, CoprocessorLatch::kPort});
    add_second_irq_stub(bios.rom, static_cast<u8>(Vector::Nmi), true);
}

}  // namespace turbo86::bios
