#include "extenders/dpmi/call_stack.h"

#include "services/service_rom.h"

namespace turbo86::dpmi {
namespace {

/// Only a program that has run away nests this many calls.
constexpr std::size_t kMaxPendingCalls = 1024;
/// What a real-mode routine may leave on the host's stack before it moves to one of its own.
constexpr u16 kRealStackReserve = 0x100;
/// DPMI promises a real-mode routine this much stack.
constexpr u16 kRealStackPromise = 0x200;

}  // namespace

void CallStack::push_call(Client& callee, bool calls_real_mode, const CallContinuation& then) {
    if (pending_.size() == kMaxPendingCalls) fail(guest_, "DPMI calls are nested too deeply");
    pending_.push_back({capture(guest_.state()),
                        clients_.current().id,
                        callee.id,
                        calls_real_mode,
                        callee.real_stack,
                        callee.protected_stack,
                        then,
                        {}});
}

void CallStack::call_real(ModeRegisters real, RealCall kind, const CallContinuation& then,
                          u16 words) {
    Client& client = clients_.current();
    const u32 arguments = stack_top(guest_.state());
    push_call(client, true, then);
    if (real.selector[Ss] == 0 && real.gpr[Esp] == 0) {
        if (client.real_stack < kRealStackPromise) fail(guest_, "DPMI calls are nested too deeply");
        real.selector[Ss] = client.private_segment;
        real.gpr[Esp] = client.real_stack;
        client.real_stack -= kRealStackReserve;
    }
    real.eflags &= ~(flag::kTrap | flag::kResume);
    cpu_.resume(real);

    while (words-- > 0) guest_.push(guest_.read<u16>(arguments + words * sizeof(u16)));
    if (kind == RealCall::Interrupt) {
        guest_.push(guest_.state().eflags);
        guest_.state().set_flag(flag::kInterrupt, false);
    }
    guest_.push(ServiceRom::kSegment);
    guest_.push(entries_.return_from_real);
}

void CallStack::call_protected(Client& callee, Address handler, const CallContinuation& then) {
    push_call(callee, false, then);
    ModeRegisters registers = pending_.back().caller;
    protect_real_stack(callee, registers);
    if (!registers.is_protected) {
        const bool is_nested = callee.locked_stack_users != 0;
        registers.selector = {};
        registers.selector[Ss] = is_nested ? callee.protected_stack.selector : callee.locked_stack;
        registers.gpr[Esp] = callee.protected_stack.offset;
        registers.is_protected = true;
    }
    registers.selector[Cs] = gdt::kStubs;
    registers.eip = entries_.return_from_protected;
    registers.eflags &= ~(flag::kInterrupt | flag::kTrap | flag::kResume);
    clients_.make_current(callee.id);
    cpu_.resume(registers);
    cpu_.enter_locked_stack();
    cpu_.enter_handler(handler);
}

CallContinuation CallStack::finish_call() {
    const bool returns_from_protected = !guest_.state().is_real_mode();
    // Any calls of the other kind that came later have been abandoned, as by a longjmp.
    for (;;) {
        if (pending_.empty()) fail(guest_, "a return to the DPMI host without a call");
        const PendingCall call = pending_.back();
        pending_.pop_back();
        Client& callee = *clients_.find(call.callee);
        callee.real_stack = call.real_stack;
        if (!call.calls_real_mode && callee.locked_stack_users > 0) --callee.locked_stack_users;
        if (call.calls_real_mode == returns_from_protected) continue;

        clients_.make_current(call.client);
        cpu_.resume(call.caller);
        callee.protected_stack = call.protected_stack;
        return call.then;
    }
}

void CallStack::abandon_from(std::size_t depth) {
    if (pending_.size() > depth) pending_.resize(depth);
}

void CallStack::forget(ClientId id) {
    std::erase_if(pending_,
                  [id](const PendingCall& call) { return call.client == id || call.callee == id; });
}

}  // namespace turbo86::dpmi
