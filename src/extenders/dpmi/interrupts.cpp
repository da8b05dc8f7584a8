#include "extenders/dpmi/interrupts.h"

#include <fmt/core.h>

namespace turbo86::dpmi {
namespace {

std::string exception_name(Vector vector) {
    switch (vector) {
        case Vector::DivideError: return "divide error";
        case Vector::BoundRange: return "bound range exceeded";
        case Vector::InvalidOpcode: return "invalid opcode";
        case Vector::NoCoprocessor: return "no coprocessor";
        case Vector::DoubleFault: return "double fault";
        case Vector::SegmentNotPresent: return "segment not present";
        case Vector::StackFault: return "stack fault";
        case Vector::GeneralProtection: return "general protection fault";
        default: return fmt::format("exception {:02X}h", static_cast<u8>(vector));
    }
}

}  // namespace

/// Stands in for the instruction that has raised a general protection fault, if it is one that
/// hosts commonly let their clients use: HLT, CLTS, a move to or from CR0, or INT.
Interrupts::Emulated Interrupts::emulate_privileged(u32 error_code) {
    enum Opcode : u8 { Int = 0xCD, Hlt = 0xF4, TwoByte = 0x0F };
    enum SecondByte : u8 { Clts = 0x06, FromControl = 0x20, ToControl = 0x22 };
    constexpr u32 kNamesIdt = 2;

    CpuState& state = guest_.state();
    if (state.eip > state.segment[Cs].limit) return {};
    const auto [opcode, second, modrm] =
        guest_.read<std::array<u8, 3>>(guest_.linear(Cs, state.eip));
    const auto skip = [&](u32 length, Emulated result) {
        state.eip += length;
        state.set_flag(flag::kResume, false);
        return result;
    };

    if (opcode == Int && error_code == second * sizeof(GateDescriptor) + kNamesIdt) {
        return skip(2, {.done = true, .interrupt = second});
    }
    if (error_code != 0) return {};
    if (opcode == Hlt) return skip(1, {.done = true, .halts = true});
    if (opcode != TwoByte) return {};
    if (second == Clts) return skip(2, {.done = true});

    const bool names_cr0 = (modrm >> 3 & 7) == 0;
    if (!names_cr0 || (second != FromControl && second != ToControl)) return {};
    u32& general = state.gpr[modrm & 7];
    if (second == FromControl) {
        general = state.cr0;
    } else {
        cpu_.set_coprocessor_bits(general);
    }
    return skip(3, {.done = true});
}

void Interrupts::take_hardware_interrupt(u8 vector) {
    Client& client = clients_.current();
    if (!vectors_.is_hooked(client, vector)) return vectors_.reflect(vector);
    calls_.call_protected(client, client.vectors[vector], then::Resume{});
}

void Interrupts::take_software_interrupt(u8 vector) {
    cpu_.enter_handler(clients_.current().vectors[vector]);
    guest_.state().set_flag(flag::kInterrupt, false);
}

void Interrupts::take_exception(u8 number, u32 error_code) {
    const ModeRegisters at = capture(guest_.state());
    cpu_.enter_locked_stack();
    cpu_.push(clients_.current().width,
              {at.selector[Ss], at.gpr[Esp], at.eflags, at.selector[Cs], at.eip, error_code,
               gdt::kStubs, entries_.return_from_exception});
    guest_.state().eflags &= ~(flag::kInterrupt | flag::kTrap | flag::kResume);
    cpu_.jump(clients_.current().exceptions[number]);
}

/// Pops a frame of EIP, CS, EFLAGS, ESP and SS, and goes on there.
void Interrupts::return_to_outer_frame(unsigned width) {
    ModeRegisters registers = capture(guest_.state());
    registers.eip = cpu_.pop(width);
    registers.selector[Cs] = cpu_.pop(width);
    registers.eflags = cpu_.pop(width);
    registers.gpr[Esp] = cpu_.pop(width);
    registers.selector[Ss] = cpu_.pop(width);
    cpu_.resume(registers);
}

ServiceResult Interrupts::serve_ring0(u8 vector) {
    constexpr unsigned kPlainFrameSlots = 5;
    const unsigned width = vectors_.ring0_width();
    const u32 slots = (DescriptorTables::kHostStackTop - guest_.sp()) / width;
    if (slots < kPlainFrameSlots) fail(guest_, "a fault in the DPMI host");
    const bool has_error_code = slots > kPlainFrameSlots;
    const u32 error_code = has_error_code ? cpu_.pop(width) : 0;
    return_to_outer_frame(width);

    if (!has_error_code && (is_irq(vector) || vector == static_cast<u8>(Vector::Nmi))) {
        take_hardware_interrupt(vector);
        return ServiceResult::Done;
    }
    if (vector == static_cast<u8>(Vector::GeneralProtection)) {
        const Emulated emulated = emulate_privileged(error_code);
        if (emulated.interrupt) take_software_interrupt(*emulated.interrupt);
        if (emulated.done) return emulated.halts ? ServiceResult::Idle : ServiceResult::Done;
    }
    take_exception(vector % kExceptionCount, error_code);
    return ServiceResult::Done;
}

ServiceResult Interrupts::serve_interrupt() {
    const u8 vector = cpu_.pop(sizeof(u16));
    if (!guest_.state().uses_descriptors()) {
        vectors_.pass_up(vector);
        return ServiceResult::Done;
    }
    if (!clients_.has_current()) fail_stray(guest_);
    if (guest_.state().cpl == 0) return serve_ring0(vector);
    cpu_.return_from_interrupt();
    bios_translator_.translate_or_reflect(vector);
    return ServiceResult::Done;
}

void Interrupts::serve_unhandled_exception() {
    const u8 number = cpu_.pop(sizeof(u16));
    const auto vector = static_cast<Vector>(number);
    const unsigned width = clients_.current().width;
    cpu_.pop(width);
    cpu_.pop(width);
    const u32 error_code = guest_.read<u16>(stack_top(guest_.state()));
    finish_exception();

    // Exceptions 0-5 and 7 become interrupts, unless they would only come again at once.
    const bool is_interrupt = number < 8 && vector != Vector::InvalidOpcode;
    if (is_interrupt && (is_trap(vector) || vectors_.is_hooked(clients_.current(), number))) {
        return take_software_interrupt(number);
    }
    fail(guest_, exception_name(vector) +
                     (error_code == 0 ? "" : fmt::format(" (selector {:04X}h)", error_code)));
}

void Interrupts::finish_exception() {
    Client& client = clients_.current();
    if (client.locked_stack_users > 0) --client.locked_stack_users;
    cpu_.pop(client.width);
    return_to_outer_frame(client.width);
}

}  // namespace turbo86::dpmi
