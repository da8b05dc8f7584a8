#include "extenders/dpmi/vectors.h"

#include <algorithm>

#include "services/service_rom.h"

namespace turbo86::dpmi {
namespace {

constexpr u8 kDpmiVector = 0x31;

constexpr bool enters_ring0(u8 vector) { return vector < 8 || is_irq(vector); }

/// Whether an interrupt in real mode reaches the handler of a client. The BIOS turns a coprocessor
/// error into INT 2, which is where Watcom's library waits for it.
constexpr bool is_passed_up(u8 vector) {
    enum : u8 { Nmi = 0x02, TimerTick = 0x1C, CtrlC = 0x23, CriticalError = 0x24 };
    return is_irq(vector) || vector == Nmi || vector == TimerTick || vector == CtrlC ||
           vector == CriticalError;
}

/// The handler of an IRQ must leave the interrupted code its registers.
CallContinuation results_of(u8 vector) {
    return is_irq(vector) ? CallContinuation(then::Resume{}) : then::AdoptResults{};
}

}  // namespace

unsigned InterruptVectors::ring0_width() const {
    return guest_.config().model >= Model::I386 ? 4 : 2;
}

Address InterruptVectors::default_handler(u8 vector) const {
    if (vector == kDosVector) return {gdt::kStubs, entries_.dos_call};
    if (vector == kDpmiVector) return {gdt::kStubs, entries_.dpmi_call};
    return {gdt::kStubs, EntryPoints::stub(entries_.interrupts, vector)};
}

Address InterruptVectors::default_exception_handler(u8 number) const {
    return {gdt::kStubs, EntryPoints::stub(entries_.exceptions, number)};
}

bool InterruptVectors::is_hooked(const Client& client, u8 vector) const {
    return client.vectors[vector] != default_handler(vector);
}

/// INT n on a gate of ring 0 faults, which is how the host tells it from an IRQ or an exception.
GateDescriptor InterruptVectors::gate_for(const Client& client, u8 vector) const {
    if (enters_ring0(vector)) {
        return GateDescriptor::of(gdt::kHostCode, default_handler(vector).offset,
                                  GateDescriptor::Interrupt, ring0_width(),
                                  is_trap(static_cast<Vector>(vector)) ? kClientRing : 0);
    }
    const Address handler = client.vectors[vector];
    return GateDescriptor::of(handler.selector, handler.offset, GateDescriptor::Trap, client.width,
                              kClientRing);
}

FarPointer InterruptVectors::pass_up_stub(u8 vector) const {
    return {EntryPoints::stub(entries_.interrupts, vector), ServiceRom::kSegment};
}

PassUp* InterruptVectors::find_pass_up(u8 vector) {
    const auto found = std::ranges::find(pass_ups_, vector, &PassUp::vector);
    return found == pass_ups_.end() ? nullptr : &*found;
}

/// The record of a taken vector, or null unless that vector still leads straight to the host.
PassUp* InterruptVectors::pass_up_in_place(u8 vector) {
    return guest_.vector(vector) == pass_up_stub(vector) ? find_pass_up(vector) : nullptr;
}

void InterruptVectors::take_real_vector(u8 vector) {
    const FarPointer current = guest_.vector(vector);
    PassUp* known = find_pass_up(vector);
    if (known == nullptr) known = &pass_ups_.emplace_back(PassUp{vector, current, false});
    // A handler that was installed over the stub chains to it.
    if (known->is_in_chain && current != known->original) return;
    if (current != pass_up_stub(vector)) known->original = current;
    known->is_in_chain = true;
    guest_.set_vector(vector, pass_up_stub(vector));
}

void InterruptVectors::pass_up(u8 vector) {
    const PassUp* taken = find_pass_up(vector);
    if (taken == nullptr) fail_stray(guest_);
    const bool came_from_client = calls_.is_reflecting(vector);
    // A child's V86 monitor leaves the host no way to switch modes.
    if (came_from_client || guest_.state().is_v86_mode() || clients_.all().empty() ||
        !is_hooked(*clients_.all().back(), vector)) {
        return guest_.jump(taken->original);
    }
    Client& newest = *clients_.all().back();

    cpu_.return_from_interrupt();
    calls_.call_protected(newest, newest.vectors[vector], results_of(vector));
}

void InterruptVectors::set_default_handlers(Client& client) {
    std::array<GateDescriptor, kVectorCount> idt;
    for (unsigned vector = 0; vector < kVectorCount; ++vector) {
        client.vectors[vector] = default_handler(vector);
        idt[vector] = gate_for(client, vector);
    }
    guest_.write<decltype(idt)>(client.area, idt);
    for (unsigned number = 0; number < kExceptionCount; ++number) {
        client.exceptions[number] = default_exception_handler(number);
    }
}

void InterruptVectors::set_protected_vector(u8 vector, Address handler) {
    Client& client = clients_.current();
    client.vectors[vector] = handler;
    guest_.write<GateDescriptor>(client.area + vector * sizeof(GateDescriptor),
                                 gate_for(client, vector));
    if (is_passed_up(vector) && is_hooked(client, vector)) take_real_vector(vector);
    release_pass_ups();
}

FarPointer InterruptVectors::real_vector(u8 vector) {
    const PassUp* taken = pass_up_in_place(vector);
    return taken != nullptr ? taken->original : guest_.vector(vector);
}

void InterruptVectors::set_real_vector(u8 vector, FarPointer handler) {
    PassUp* taken = pass_up_in_place(vector);
    if (taken == nullptr) return guest_.set_vector(vector, handler);
    if (handler != pass_up_stub(vector)) taken->original = handler;
}

void InterruptVectors::release_pass_ups() {
    for (PassUp& taken : pass_ups_) {
        const auto needs_it = [&](const std::unique_ptr<Client>& client) {
            return is_hooked(*client, taken.vector);
        };
        if (pass_up_in_place(taken.vector) != nullptr &&
            std::ranges::none_of(clients_.all(), needs_it)) {
            guest_.set_vector(taken.vector, taken.original);
            taken.is_in_chain = false;
        }
    }
}

void InterruptVectors::call_real_interrupt(ModeRegisters real, u8 vector,
                                           const CallContinuation& then, u16 words) {
    FarPointer handler = real_vector(vector);
    if (handler == FarPointer{}) handler = {entries_.bare_iret, ServiceRom::kSegment};
    real.selector[Cs] = handler.segment;
    real.eip = handler.offset;
    calls_.call_real(real, RealCall::Interrupt, then, words);
    calls_.note_reflection(vector);
}

void InterruptVectors::reflect(u8 vector) {
    call_real_interrupt(cpu_.real_registers(), vector, results_of(vector));
}

}  // namespace turbo86::dpmi
