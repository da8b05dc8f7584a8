#include "extenders/dpmi/real_mode_calls.h"

#include <algorithm>

#include "extenders/call_table.h"
#include "services/service_rom.h"

namespace turbo86::dpmi {
namespace {

/// The registers of real mode, as clients give and get them.
struct [[gnu::packed]] RealRegisters {
    u32 edi, esi, ebp, unused, ebx, edx, ecx, eax;
    u16 flags, es, ds, fs, gs;
    u16 ip, cs, sp, ss;

    /// A call changes the fields up to `gs`. The rest stay as the client wrote them.
    static constexpr std::size_t kResultBytes = 0x2A;

    static RealRegisters of(const ModeRegisters& real) {
        const auto& [gpr, eip, eflags, selector, is_protected] = real;
        const auto low = [](u32 value) { return static_cast<u16>(value); };
        return {gpr[Edi],      gpr[Esi],     gpr[Ebp],     0,           gpr[Ebx],
                gpr[Edx],      gpr[Ecx],     gpr[Eax],     low(eflags), selector[Es],
                selector[Ds],  selector[Fs], selector[Gs], low(eip),    selector[Cs],
                low(gpr[Esp]), selector[Ss]};
    }

    ModeRegisters to_mode_registers() const {
        return {{eax, ecx, edx, ebx, sp, ebp, esi, edi}, ip, flags, {es, cs, ss, ds, fs, gs}};
    }
};

}  // namespace

Status RealModeCalls::call_with_registers(RealCall kind, std::optional<u8> vector) {
    const u32 address = cpu_.linear_in(Es, Edi);
    const ModeRegisters real = guest_.read<RealRegisters>(address).to_mode_registers();
    const u16 words = guest_.cx();
    const bool on_host_stack = real.selector[Ss] == 0 && real.gpr[Esp] == 0;
    const u32 room = on_host_stack ? clients_.current().real_stack : u16(real.gpr[Esp] - 1);
    if (words * sizeof(u16) > room) return Status::InvalidValue;

    const then::StoreRegisters store_results{address};
    if (vector) {
        vectors_.call_real_interrupt(real, *vector, store_results, words);
    } else {
        calls_.call_real(real, kind, store_results, words);
    }
    return Status::Ok;
}

u16 RealModeCalls::callback_offset(std::size_t index) const {
    return EntryPoints::stub(entries_.callbacks, index);
}

/// Returns a real-mode routine in BX:CX and a protected-mode one in SI:EDI.
Status RealModeCalls::give_routines(u16 real, u16 protected_mode) {
    guest_.bx() = ServiceRom::kSegment;
    guest_.cx() = real;
    guest_.si() = gdt::kStubs;
    cpu_.set_offset(Edi, protected_mode);
    return Status::Ok;
}

Status RealModeCalls::simulate_interrupt() {
    return call_with_registers(RealCall::Interrupt, guest_.bl());
}

Status RealModeCalls::call_far_procedure() { return call_with_registers(RealCall::Far, {}); }

Status RealModeCalls::call_interrupt_procedure() {
    return call_with_registers(RealCall::Interrupt, {});
}

Status RealModeCalls::allocate_callback() {
    const std::size_t index =
        std::ranges::find(callbacks_, kNoClient, &Callback::owner) - callbacks_.begin();
    if (index == EntryPoints::kCallbackCount) return Status::OutOfCallbacks;
    const std::optional<u16> stack_selector = tables_.allocate(clients_.current(), 1);
    if (!stack_selector) return Status::OutOfDescriptors;

    if (index == callbacks_.size()) callbacks_.emplace_back();
    callbacks_[index] = {clients_.current().id,
                         {guest_.selector(Ds), cpu_.offset_in(Esi)},
                         {guest_.selector(Es), cpu_.offset_in(Edi)},
                         *stack_selector};
    guest_.cx() = ServiceRom::kSegment;
    guest_.dx() = callback_offset(index);
    return Status::Ok;
}

Status RealModeCalls::free_callback() {
    for (std::size_t index = 0; index < callbacks_.size(); ++index) {
        Callback& callback = callbacks_[index];
        if (callback.owner != kNoClient && guest_.cx() == ServiceRom::kSegment &&
            guest_.dx() == callback_offset(index)) {
            tables_.release(callback.stack_selector);
            callback = {};
            return Status::Ok;
        }
    }
    return Status::InvalidCallback;
}

void RealModeCalls::serve_callback() {
    const std::size_t index = guest_.pop();
    if (index >= callbacks_.size() || callbacks_[index].owner == kNoClient) {
        fail(guest_, "a call to a DPMI callback that has been freed");
    }
    const Callback callback = callbacks_[index];
    const ModeRegisters real = capture(guest_.state());

    Client& owner = *clients_.find(callback.owner);
    calls_.call_protected(owner, callback.procedure, then::LeaveCallback{size_mask(owner.width)});
    guest_.write<RealRegisters>(cpu_.linear_of(callback.registers), RealRegisters::of(real));
    tables_.set(callback.stack_selector,
                SegmentDescriptor::of(u32{real.selector[Ss]} << 4, 0xFFFF, kClientData));
    tables_.load_or_clear(Ds, callback.stack_selector);
    tables_.load_or_clear(Es, callback.registers.selector);
    guest_.reg(Esi) = real.gpr[Esp] & 0xFFFF;
    guest_.reg(Edi) = callback.registers.offset;
}

/// The host keeps nothing that a raw switch would lose, so the routines only return.
Status RealModeCalls::get_state_routines() {
    guest_.ax() = 0;
    return give_routines(entries_.far_return16, clients_.current().width == 4
                                                    ? entries_.far_return32
                                                    : entries_.far_return16);
}

Status RealModeCalls::get_raw_switches() {
    return give_routines(entries_.switch_to_protected, entries_.switch_to_real);
}

void RealModeCalls::store_registers(const then::StoreRegisters& step, const ModeRegisters& result) {
    const RealRegisters registers = RealRegisters::of(result);
    guest_.write_bytes(step.address,
                       {reinterpret_cast<const u8*>(&registers), RealRegisters::kResultBytes});
}

void RealModeCalls::leave_callback(const then::LeaveCallback& step, const ModeRegisters& result) {
    const u32 address = cpu_.linear_of({result.selector[Es], result.gpr[Edi] & step.offset_mask});
    cpu_.resume(guest_.read<RealRegisters>(address).to_mode_registers());
}

void RealModeCalls::free_callbacks_of(ClientId owner) {
    for (Callback& callback : callbacks_) {
        if (callback.owner == owner) callback = {};
    }
}

std::optional<Status> RealModeCalls::serve(u16 number) {
    static constexpr extenders::CallRow<Status (RealModeCalls::*)()> kCalls[] = {
        {0x0300, &RealModeCalls::simulate_interrupt},
        {0x0301, &RealModeCalls::call_far_procedure},
        {0x0302, &RealModeCalls::call_interrupt_procedure},
        {0x0303, &RealModeCalls::allocate_callback},
        {0x0304, &RealModeCalls::free_callback},
        {0x0305, &RealModeCalls::get_state_routines},
        {0x0306, &RealModeCalls::get_raw_switches},
    };
    const auto call = extenders::find_call(kCalls, number);
    return call != nullptr ? std::optional((this->*call)()) : std::nullopt;
}

}  // namespace turbo86::dpmi
