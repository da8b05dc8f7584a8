#include <algorithm>

#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

/// The registers of real mode, as clients give and get them.
struct [[gnu::packed]] RealRegisters {
    u32 edi, esi, ebp, unused, ebx, edx, ecx, eax;
    u16 flags, es, ds, fs, gs;
    u16 ip, cs, sp, ss;

    /// What a call changes; the rest stays as the client wrote it.
    static constexpr std::size_t kResultBytes = 0x2A;

    static RealRegisters of(const Context& real) {
        const auto& [gpr, eip, eflags, selector, is_protected] = real;
        const auto low = [](u32 value) { return static_cast<u16>(value); };
        return {gpr[Edi],      gpr[Esi],     gpr[Ebp],     0,           gpr[Ebx],
                gpr[Edx],      gpr[Ecx],     gpr[Eax],     low(eflags), selector[Es],
                selector[Ds],  selector[Fs], selector[Gs], low(eip),    selector[Cs],
                low(gpr[Esp]), selector[Ss]};
    }

    Context context() const {
        return {{eax, ecx, edx, ebx, sp, ebp, esi, edi}, ip, flags, {es, cs, ss, ds, fs, gs}};
    }
};

Status call_with_registers(Host& host, RealCall kind, std::optional<u8> vector) {
    const u32 address = linear_in(host, Es, Edi);
    const Context real = host.guest.read<RealRegisters>(address).context();
    const u16 words = host.guest.cx();
    const bool on_host_stack = real.selector[Ss] == 0 && real.gpr[Esp] == 0;
    const u32 room = on_host_stack ? host.client->real_stack : u16(real.gpr[Esp] - 1);
    if (words * sizeof(u16) > room) return Status::InvalidValue;

    const auto store_results = [&host, address](const Context& result) {
        const RealRegisters registers = RealRegisters::of(result);
        host.guest.write_bytes(
            address, {reinterpret_cast<const u8*>(&registers), RealRegisters::kResultBytes});
    };
    if (vector) {
        call_real_interrupt(host, real, *vector, store_results, words);
    } else {
        call_real(host, real, kind, store_results, words);
    }
    return Status::Ok;
}

u16 callback_offset(const Host& host, std::size_t index) {
    return EntryPoints::stub(host.entries.callbacks, index);
}

/// BX:CX is for real mode, SI:EDI for protected mode.
Status give_routines(Host& host, u16 real, u16 protected_mode) {
    host.guest.bx() = ServiceRom::kSegment;
    host.guest.cx() = real;
    host.guest.si() = gdt::kStubs;
    set_offset(host, Edi, protected_mode);
    return Status::Ok;
}

}  // namespace

Status simulate_interrupt(Host& host) {
    return call_with_registers(host, RealCall::Interrupt, host.guest.bl());
}

Status call_far_procedure(Host& host) { return call_with_registers(host, RealCall::Far, {}); }

Status call_interrupt_procedure(Host& host) {
    return call_with_registers(host, RealCall::Interrupt, {});
}

Status allocate_callback(Host& host) {
    Guest& guest = host.guest;
    std::vector<Callback>& callbacks = host.callbacks;
    const std::size_t index =
        std::ranges::find(callbacks, nullptr, &Callback::owner) - callbacks.begin();
    if (index == EntryPoints::kCallbackCount) return Status::OutOfCallbacks;
    const std::optional<u16> stack_selector = host.tables->allocate(*host.client, 1);
    if (!stack_selector) return Status::OutOfDescriptors;

    if (index == callbacks.size()) callbacks.emplace_back();
    callbacks[index] = {host.client,
                        {guest.selector(Ds), offset_in(host, Esi)},
                        {guest.selector(Es), offset_in(host, Edi)},
                        *stack_selector};
    guest.cx() = ServiceRom::kSegment;
    guest.dx() = callback_offset(host, index);
    return Status::Ok;
}

Status free_callback(Host& host) {
    for (std::size_t index = 0; index < host.callbacks.size(); ++index) {
        Callback& callback = host.callbacks[index];
        if (callback.owner != nullptr && host.guest.cx() == ServiceRom::kSegment &&
            host.guest.dx() == callback_offset(host, index)) {
            host.tables->release(callback.stack_selector);
            callback = {};
            return Status::Ok;
        }
    }
    return Status::InvalidCallback;
}

void serve_callback(Host& host) {
    const std::size_t index = host.guest.pop();
    if (index >= host.callbacks.size() || host.callbacks[index].owner == nullptr) {
        host.fail("a call to a DPMI callback that has been freed");
    }
    const Callback callback = host.callbacks[index];
    const Context real = capture(host.state);

    const u32 mask = size_mask(callback.owner->width);
    call_protected(host, *callback.owner, callback.procedure, [&host, mask](const Context& result) {
        const u32 address = linear_of(host, {result.selector[Es], result.gpr[Edi] & mask});
        resume(host, host.guest.read<RealRegisters>(address).context());
    });
    host.guest.write<RealRegisters>(linear_of(host, callback.registers), RealRegisters::of(real));
    host.tables->set(callback.stack_selector,
                     Descriptor::of(u32{real.selector[Ss]} << 4, 0xFFFF, kClientData));
    host.tables->load_or_clear(Ds, callback.stack_selector);
    host.tables->load_or_clear(Es, callback.registers.selector);
    host.guest.reg(Esi) = real.gpr[Esp] & 0xFFFF;
    host.guest.reg(Edi) = callback.registers.offset;
}

/// The host keeps nothing that a raw switch would lose, so the routines only return.
Status get_state_routines(Host& host) {
    const EntryPoints& entries = host.entries;
    host.guest.ax() = 0;
    return give_routines(host, entries.far_return16,
                         host.client->width == 4 ? entries.far_return32 : entries.far_return16);
}

Status get_raw_switches(Host& host) {
    return give_routines(host, host.entries.switch_to_protected, host.entries.switch_to_real);
}

}  // namespace turbo86::dpmi
