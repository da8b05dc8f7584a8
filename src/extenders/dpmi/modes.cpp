#include "extenders/dpmi/modes.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbo86::dpmi {
namespace {

/// Far more calls than any program nests, unless it has run away.
constexpr std::size_t kMostFrames = 1024;
/// What a real-mode routine may leave on the host's stack before it moves to one of its own.
constexpr u16 kRealStackReserve = 0x100;
/// DPMI promises a real-mode routine this much stack.
constexpr u16 kRealStackPromise = 0x200;

void set_flags(Host& host, u32 flags) {
    const bool is_386 = host.guest.config().model >= Model::I386;
    const u32 settable = flag::kArithmetic | flag::kTrap | flag::kInterrupt | flag::kDirection |
                         (is_386 ? flag::kResume : 0);
    CpuState& state = host.state;
    state.eflags = (state.eflags & (flag::kAlignmentCheck | flag::kId)) | (flags & settable) |
                   flag::kAlwaysSet | (is_386 || !state.is_real_mode() ? flag::kIopl : 0);
}

void enter_real_mode(Host& host) {
    constexpr u32 kVectorTableLimit = kVectorCount * sizeof(FarPointer) - 1;
    CpuState& state = host.state;
    host.client->protected_stack = {state.segment[Ss].selector, state.gpr[Esp]};
    state.cr0 &= ~(cr0::kProtectedMode | kCoprocessorBits);
    state.idtr = {0, kVectorTableLimit};
    state.cpl = 0;
}

void enter_protected_mode(Host& host) {
    host.guest.bus().memory.set_a20(true);
    host.state.cr0 |= cr0::kProtectedMode;
    host.tables->activate();
}

/// Real mode may be using the host's stack, when it calls up into protected mode.
void protect_real_stack(Client& client, const Context& caller) {
    if (!caller.is_protected && caller.selector[Ss] == client.private_segment) {
        client.real_stack = std::min<u16>(client.real_stack, caller.gpr[Esp]);
    }
}

void load_or_fail(Host& host, Seg segment, u16 selector) {
    if (host.tables->load(segment, selector)) return;
    host.fail(fmt::format("the DPMI client has {:04X}h, which is no {} segment, for {}", selector,
                          segment == Cs ? "code" : "stack", segment == Cs ? "CS" : "SS"));
}

void add_frame(Host& host, Client& callee, bool calls_real_mode, Continuation then) {
    if (host.frames.size() == kMostFrames) host.fail("DPMI calls are nested too deeply");
    host.frames.push_back({capture(host.state),
                           host.client,
                           &callee,
                           calls_real_mode,
                           callee.real_stack,
                           callee.protected_stack,
                           std::move(then),
                           {}});
}

unsigned slot_width(const Host& host) { return host.state.is_real_mode() ? 2 : host.client->width; }

u32 stack_mask(const CpuState& state) { return size_mask(state.segment[Ss].is_big() ? 4 : 2); }

void move_stack(CpuState& state, u32 distance) {
    const u32 mask = stack_mask(state);
    state.gpr[Esp] = (state.gpr[Esp] & ~mask) | ((state.gpr[Esp] + distance) & mask);
}

}  // namespace

Context capture(const CpuState& state) {
    Context context{state.gpr, state.eip, state.eflags, {}, !state.is_real_mode()};
    for (unsigned index = 0; index < kSegmentCount; ++index) {
        context.selector[index] = state.segment[index].selector;
    }
    return context;
}

void resume(Host& host, const Context& context) {
    CpuState& state = host.state;
    if (context.is_protected) {
        if (state.is_real_mode()) enter_protected_mode(host);
        set_coprocessor_bits(host, host.client->coprocessor_bits);
        state.idtr = {host.client->area, client_area::kIdtBytes - 1};
        state.cpl = kClientRing;
    } else if (!state.is_real_mode()) {
        enter_real_mode(host);
    }
    state.gpr = context.gpr;
    state.eip = context.eip;
    set_flags(host, context.eflags);
    for (const Seg segment : {Cs, Ss, Ds, Es, Fs, Gs}) {
        const u16 selector = context.selector[segment];
        if (!context.is_protected) {
            state.segment[segment] = {.base = u32{selector} << 4, .selector = selector};
        } else if (segment == Cs || segment == Ss) {
            load_or_fail(host, segment, selector);
        } else {
            host.tables->load_or_clear(segment, selector);
        }
    }
}

void reload_segments(Host& host) {
    for (const Seg segment : {Cs, Ss}) host.tables->load(segment, host.guest.selector(segment));
    for (const Seg segment : {Ds, Es, Fs, Gs}) {
        host.tables->load_or_clear(segment, host.guest.selector(segment));
    }
}

void set_coprocessor_bits(Host& host, u32 cr0) {
    host.client->coprocessor_bits = cr0 & kCoprocessorBits;
    host.state.cr0 = (host.state.cr0 & ~kCoprocessorBits) | (cr0 & kCoprocessorBits);
}

Context real_context_like(const Host& host, const Context& context) {
    Context real{.gpr = context.gpr, .eflags = context.eflags};
    real.gpr[Esp] = 0;
    real.selector[Ds] = real.selector[Es] = host.client->private_segment;
    return real;
}

void adopt_results(CpuState& state, const Context& result) {
    const u32 esp = state.gpr[Esp];
    state.gpr = result.gpr;
    state.gpr[Esp] = esp;
    state.eflags = (state.eflags & ~flag::kArithmetic) | (result.eflags & flag::kArithmetic);
}

u32 offset_in(const Host& host, Reg index) {
    return host.state.gpr[index] & size_mask(host.client->width);
}

void set_offset(Host& host, Reg index, u32 offset) {
    const u32 mask = size_mask(host.client->width);
    host.state.gpr[index] = (host.state.gpr[index] & ~mask) | (offset & mask);
}

u32 linear_of(Host& host, Address address) {
    return host.tables->get(address.selector).base() + address.offset;
}

u32 linear_in(const Host& host, Seg segment, Reg offset) {
    return host.guest.linear(segment, offset_in(host, offset));
}

u32 stack_top(const CpuState& state) {
    return state.segment[Ss].base + (state.gpr[Esp] & stack_mask(state));
}

void push(Host& host, unsigned width, std::initializer_list<u32> values) {
    CpuState& state = host.state;
    const Segment& stack = state.segment[Ss];
    for (const u32 value : values) {
        const u64 offset = (state.gpr[Esp] - width) & stack_mask(state);
        if (offset < stack.lowest_offset() || offset + width - 1 > stack.highest_offset()) {
            host.fail("the DPMI client has no stack left for a handler");
        }
        move_stack(state, -width);
        host.guest.write_bytes(stack_top(state), {reinterpret_cast<const u8*>(&value), width});
    }
}

u32 pop(Host& host, unsigned width) {
    u32 value = 0;
    host.guest.read_bytes(stack_top(host.state), {reinterpret_cast<u8*>(&value), width});
    move_stack(host.state, width);
    return value;
}

void jump(Host& host, Address target) {
    if (host.state.is_real_mode()) {
        host.guest.set_segment(Cs, target.selector);
    } else {
        load_or_fail(host, Cs, target.selector);
    }
    host.state.eip = target.offset;
}

void return_from_interrupt(Host& host) {
    far_return(host);
    set_flags(host, pop(host, slot_width(host)));
}

void far_return(Host& host) {
    const u32 offset = pop(host, slot_width(host));
    jump(host, {static_cast<u16>(pop(host, slot_width(host))), offset});
}

void enter_handler(Host& host, Address handler) {
    CpuState& state = host.state;
    push(host, host.client->width, {state.eflags, state.segment[Cs].selector, state.eip});
    state.eflags &= ~(flag::kTrap | flag::kResume);
    jump(host, handler);
}

void enter_locked_stack(Host& host) {
    Client& client = *host.client;
    if (client.locked_stack_users++ != 0) return;
    load_or_fail(host, Ss, client.locked_stack);
    host.state.gpr[Esp] = client_area::kLockedStackBytes;
}

void call_real(Host& host, Context real, RealCall kind, Continuation then, u16 words) {
    Client& client = *host.client;
    Guest& guest = host.guest;
    const u32 arguments = stack_top(host.state);
    add_frame(host, client, true, std::move(then));
    if (real.selector[Ss] == 0 && real.gpr[Esp] == 0) {
        if (client.real_stack < kRealStackPromise) host.fail("DPMI calls are nested too deeply");
        real.selector[Ss] = client.private_segment;
        real.gpr[Esp] = client.real_stack;
        client.real_stack -= kRealStackReserve;
    }
    real.eflags &= ~(flag::kTrap | flag::kResume);
    resume(host, real);

    while (words-- > 0) guest.push(guest.read<u16>(arguments + words * sizeof(u16)));
    if (kind == RealCall::Interrupt) {
        guest.push(host.state.eflags);
        host.state.set_flag(flag::kInterrupt, false);
    }
    guest.push(ServiceRom::kSegment);
    guest.push(host.entries.return_from_real);
}

void call_protected(Host& host, Client& callee, Address handler, Continuation then) {
    add_frame(host, callee, false, std::move(then));
    Context context = host.frames.back().caller;
    protect_real_stack(callee, context);
    if (!context.is_protected) {
        const bool is_nested = callee.locked_stack_users != 0;
        context.selector = {};
        context.selector[Ss] = is_nested ? callee.protected_stack.selector : callee.locked_stack;
        context.gpr[Esp] = callee.protected_stack.offset;
        context.is_protected = true;
    }
    context.selector[Cs] = gdt::kStubs;
    context.eip = host.entries.return_from_protected;
    context.eflags &= ~(flag::kInterrupt | flag::kTrap | flag::kResume);
    host.client = &callee;
    resume(host, context);
    enter_locked_stack(host);
    enter_handler(host, handler);
}

void finish_call(Host& host) {
    const Context result = capture(host.state);
    // Any calls of the other kind that came later have been abandoned, as by a longjmp.
    for (;;) {
        if (host.frames.empty()) host.fail("a return to the DPMI host without a call");
        const Frame frame = std::move(host.frames.back());
        host.frames.pop_back();
        Client& callee = *frame.callee;
        callee.real_stack = frame.real_stack;
        if (!frame.calls_real_mode && callee.locked_stack_users > 0) --callee.locked_stack_users;
        if (frame.calls_real_mode == result.is_protected) continue;

        host.client = frame.client;
        resume(host, frame.caller);
        callee.protected_stack = frame.protected_stack;
        if (frame.then) frame.then(result);
        return;
    }
}

void switch_raw(Host& host) {
    Guest& guest = host.guest;
    Context context = capture(host.state);
    if (!context.is_protected) {
        // A resident client may be the one that is meant.
        for (const std::unique_ptr<Client>& client : host.clients) {
            if (client.get() == host.tables->owner(guest.si())) host.client = client.get();
        }
        protect_real_stack(*host.client, context);
    }
    context.is_protected = !context.is_protected;
    const u32 mask = size_mask(context.is_protected ? host.client->width : 2);
    context.selector = {};
    context.selector[Ds] = guest.ax();
    context.selector[Es] = guest.cx();
    context.selector[Ss] = guest.dx();
    context.selector[Cs] = guest.si();
    context.gpr[Esp] = guest.reg(Ebx) & mask;
    context.eip = guest.reg(Edi) & mask;
    resume(host, context);
}

}  // namespace turbo86::dpmi
