// Most vectors of the IDT lead straight to the client's handler or to the host's default one. Those
// of exceptions and IRQs lead to ring 0, where the host tells the two apart and changes stacks.
#include "extenders/dpmi/interrupts.h"

#include <fmt/core.h>

#include <algorithm>

#include "extenders/dpmi/modes.h"
#include "extenders/dpmi/privileged.h"
#include "extenders/dpmi/translation.h"

namespace turbo86::dpmi {
namespace {

constexpr u8 kDpmiVector = 0x31;

constexpr bool is_irq(u8 vector) { return (vector & ~7) == 0x08 || (vector & ~7) == 0x70; }
constexpr bool enters_ring0(u8 vector) { return vector < 8 || is_irq(vector); }
/// These reach a client from real mode, as IRQs do. The BIOS turns a coprocessor error into INT 2,
/// which is where Watcom's library waits for it.
constexpr bool is_passed_up(u8 vector) {
    enum : u8 { Nmi = 0x02, TimerTick = 0x1C, CtrlC = 0x23, CriticalError = 0x24 };
    return is_irq(vector) || vector == Nmi || vector == TimerTick || vector == CtrlC ||
           vector == CriticalError;
}
/// The instruction is done, so the program can go on if nobody handles it.
constexpr bool is_trap(Vector vector) {
    return vector == Vector::Debug || vector == Vector::Breakpoint || vector == Vector::Overflow;
}

unsigned ring0_width(const Host& host) { return host.guest.config().model >= Model::I386 ? 4 : 2; }

Address default_handler(const Host& host, u8 vector) {
    if (vector == kDosVector) return {gdt::kStubs, host.entries.dos_call};
    if (vector == kDpmiVector) return {gdt::kStubs, host.entries.dpmi_call};
    return {gdt::kStubs, EntryPoints::stub(host.entries.interrupts, vector)};
}

Address default_exception_handler(const Host& host, u8 number) {
    return {gdt::kStubs, EntryPoints::stub(host.entries.exceptions, number)};
}

bool is_hooked(const Host& host, const Client& client, u8 vector) {
    return client.vectors[vector] != default_handler(host, vector);
}

/// INT n on a gate of ring 0 faults, which is how the host tells it from an IRQ or an exception.
GateDescriptor gate_for(const Host& host, const Client& client, u8 vector) {
    if (enters_ring0(vector)) {
        return GateDescriptor::of(gdt::kHostCode, default_handler(host, vector).offset,
                                  GateDescriptor::Interrupt, ring0_width(host),
                                  is_trap(static_cast<Vector>(vector)) ? kClientRing : 0);
    }
    const Address handler = client.vectors[vector];
    return GateDescriptor::of(handler.selector, handler.offset, GateDescriptor::Trap, client.width,
                              kClientRing);
}

FarPointer pass_up_stub(const Host& host, u8 vector) {
    return {EntryPoints::stub(host.entries.interrupts, vector), ServiceRom::kSegment};
}

PassUp* find_pass_up(Host& host, u8 vector) {
    const auto found = std::ranges::find(host.pass_ups, vector, &PassUp::vector);
    return found == host.pass_ups.end() ? nullptr : &*found;
}

/// Null unless the real-mode vector leads straight to the host.
PassUp* pass_up_in_place(Host& host, u8 vector) {
    return host.guest.vector(vector) == pass_up_stub(host, vector) ? find_pass_up(host, vector)
                                                                   : nullptr;
}

void take_real_vector(Host& host, u8 vector) {
    const FarPointer current = host.guest.vector(vector);
    PassUp* known = find_pass_up(host, vector);
    if (known == nullptr) known = &host.pass_ups.emplace_back(PassUp{vector, current, false});
    // A handler that was installed over the stub chains to it.
    if (known->is_in_chain && current != known->original) return;
    if (current != pass_up_stub(host, vector)) known->original = current;
    known->is_in_chain = true;
    host.guest.set_vector(vector, pass_up_stub(host, vector));
}

/// A real-mode interrupt whose vector the host has taken.
void pass_up(Host& host, u8 vector) {
    const PassUp* taken = find_pass_up(host, vector);
    if (taken == nullptr) host.fail_stray();
    const bool came_from_client = !host.frames.empty() && host.frames.back().reflects == vector;
    // A child's V86 monitor leaves the host no way to switch modes.
    if (came_from_client || host.state.is_v86_mode() || host.clients.empty() ||
        !is_hooked(host, *host.clients.back(), vector)) {
        return host.guest.jump(taken->original);
    }
    Client& newest = *host.clients.back();

    return_from_interrupt(host);
    call_protected(host, newest, newest.vectors[vector], [&host, vector](const Context& result) {
        if (!is_irq(vector)) adopt_results(host.state, result);
    });
}

void take_hardware_interrupt(Host& host, u8 vector) {
    Client& client = *host.client;
    if (!is_hooked(host, client, vector)) return reflect(host, vector);
    call_protected(host, client, client.vectors[vector], nullptr);
}

void take_software_interrupt(Host& host, u8 vector) {
    enter_handler(host, host.client->vectors[vector]);
    host.state.set_flag(flag::kInterrupt, false);
}

void take_exception(Host& host, u8 number, u32 error_code) {
    const Context at = capture(host.state);
    enter_locked_stack(host);
    push(host, host.client->width,
         {at.selector[Ss], at.gpr[Esp], at.eflags, at.selector[Cs], at.eip, error_code, gdt::kStubs,
          host.entries.return_from_exception});
    host.state.eflags &= ~(flag::kInterrupt | flag::kTrap | flag::kResume);
    jump(host, host.client->exceptions[number]);
}

/// Pops a frame of EIP, CS, EFLAGS, ESP and SS, and goes on there.
void return_to_outer_frame(Host& host, unsigned width) {
    Context context = capture(host.state);
    context.eip = pop(host, width);
    context.selector[Cs] = pop(host, width);
    context.eflags = pop(host, width);
    context.gpr[Esp] = pop(host, width);
    context.selector[Ss] = pop(host, width);
    resume(host, context);
}

ServiceResult serve_ring0(Host& host, u8 vector) {
    constexpr unsigned kPlainFrameSlots = 5;
    const unsigned width = ring0_width(host);
    const u32 slots = (Tables::kHostStackTop - host.guest.sp()) / width;
    if (slots < kPlainFrameSlots) host.fail("a fault in the DPMI host");
    const bool has_error_code = slots > kPlainFrameSlots;
    const u32 error_code = has_error_code ? pop(host, width) : 0;
    return_to_outer_frame(host, width);

    if (!has_error_code && (is_irq(vector) || vector == static_cast<u8>(Vector::Nmi))) {
        take_hardware_interrupt(host, vector);
        return ServiceResult::Done;
    }
    if (vector == static_cast<u8>(Vector::GeneralProtection)) {
        const Emulated emulated = emulate_privileged(host, error_code);
        if (emulated.interrupt) take_software_interrupt(host, *emulated.interrupt);
        if (emulated.done) return emulated.halts ? ServiceResult::Idle : ServiceResult::Done;
    }
    take_exception(host, vector % kExceptionCount, error_code);
    return ServiceResult::Done;
}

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

void set_default_handlers(Host& host, Client& client) {
    std::array<GateDescriptor, kVectorCount> idt;
    for (unsigned vector = 0; vector < kVectorCount; ++vector) {
        client.vectors[vector] = default_handler(host, vector);
        idt[vector] = gate_for(host, client, vector);
    }
    host.guest.write<decltype(idt)>(client.area, idt);
    for (unsigned number = 0; number < kExceptionCount; ++number) {
        client.exceptions[number] = default_exception_handler(host, number);
    }
}

void set_protected_vector(Host& host, u8 vector, Address handler) {
    Client& client = *host.client;
    client.vectors[vector] = handler;
    host.guest.write<GateDescriptor>(client.area + vector * sizeof(GateDescriptor),
                                     gate_for(host, client, vector));
    if (is_passed_up(vector) && is_hooked(host, client, vector)) take_real_vector(host, vector);
    release_pass_ups(host);
}

FarPointer real_vector(Host& host, u8 vector) {
    const PassUp* taken = pass_up_in_place(host, vector);
    return taken != nullptr ? taken->original : host.guest.vector(vector);
}

void set_real_vector(Host& host, u8 vector, FarPointer handler) {
    PassUp* taken = pass_up_in_place(host, vector);
    if (taken == nullptr) return host.guest.set_vector(vector, handler);
    if (handler != pass_up_stub(host, vector)) taken->original = handler;
}

void release_pass_ups(Host& host) {
    for (PassUp& taken : host.pass_ups) {
        const auto needs_it = [&](const std::unique_ptr<Client>& client) {
            return is_hooked(host, *client, taken.vector);
        };
        if (pass_up_in_place(host, taken.vector) != nullptr &&
            std::ranges::none_of(host.clients, needs_it)) {
            host.guest.set_vector(taken.vector, taken.original);
            taken.is_in_chain = false;
        }
    }
}

void call_real_interrupt(Host& host, Context real, u8 vector, Continuation then, u16 words) {
    FarPointer handler = real_vector(host, vector);
    if (handler == FarPointer{}) handler = {host.entries.bare_iret, ServiceRom::kSegment};
    real.selector[Cs] = handler.segment;
    real.eip = handler.offset;
    call_real(host, real, RealCall::Interrupt, std::move(then), words);
    host.frames.back().reflects = vector;
}

void reflect(Host& host, u8 vector) {
    Continuation then;
    if (!is_irq(vector))
        then = [&host](const Context& result) { adopt_results(host.state, result); };
    call_real_interrupt(host, real_context_like(host, capture(host.state)), vector,
                        std::move(then));
}

ServiceResult serve_interrupt(Host& host) {
    const u8 vector = pop(host, sizeof(u16));
    if (!host.state.uses_descriptors()) {
        pass_up(host, vector);
        return ServiceResult::Done;
    }
    if (host.client == nullptr) host.fail_stray();
    if (host.state.cpl == 0) return serve_ring0(host, vector);
    return_from_interrupt(host);
    translate_or_reflect(host, vector);
    return ServiceResult::Done;
}

/// Exceptions 0-5 and 7 then become interrupts. The rest, and those that would come again at once,
/// end the run.
void serve_unhandled_exception(Host& host) {
    const u8 number = pop(host, sizeof(u16));
    const auto vector = static_cast<Vector>(number);
    const unsigned width = host.client->width;
    pop(host, width);
    pop(host, width);
    const u32 error_code = host.guest.read<u16>(stack_top(host.state));
    finish_exception(host);

    const bool is_interrupt = number < 8 && vector != Vector::InvalidOpcode;
    if (is_interrupt && (is_trap(vector) || is_hooked(host, *host.client, number))) {
        return take_software_interrupt(host, number);
    }
    host.fail(exception_name(vector) +
              (error_code == 0 ? "" : fmt::format(" (selector {:04X}h)", error_code)));
}

void finish_exception(Host& host) {
    Client& client = *host.client;
    if (client.locked_stack_users > 0) --client.locked_stack_users;
    pop(host, client.width);
    return_to_outer_frame(host, client.width);
}

}  // namespace turbo86::dpmi
