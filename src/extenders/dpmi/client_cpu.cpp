#include "extenders/dpmi/client_cpu.h"

#include <fmt/core.h>

#include <algorithm>

#include "services/crash_report.h"

namespace turbo86::dpmi {
namespace {

u32 stack_mask(const CpuState& state) { return size_mask(state.segment[Ss].is_big() ? 4 : 2); }

void move_stack(CpuState& state, u32 distance) {
    const u32 mask = stack_mask(state);
    state.gpr[Esp] = (state.gpr[Esp] & ~mask) | ((state.gpr[Esp] + distance) & mask);
}

}  // namespace

ModeRegisters capture(const CpuState& state) {
    ModeRegisters registers{state.gpr, state.eip, state.eflags, {}, !state.is_real_mode()};
    for (unsigned index = 0; index < kSegmentCount; ++index) {
        registers.selector[index] = state.segment[index].selector;
    }
    return registers;
}

void adopt_results(CpuState& state, const ModeRegisters& result) {
    const u32 esp = state.gpr[Esp];
    state.gpr = result.gpr;
    state.gpr[Esp] = esp;
    state.eflags = (state.eflags & ~flag::kArithmetic) | (result.eflags & flag::kArithmetic);
}

u32 stack_top(const CpuState& state) {
    return state.segment[Ss].base + (state.gpr[Esp] & stack_mask(state));
}

void protect_real_stack(Client& client, const ModeRegisters& caller) {
    if (!caller.is_protected && caller.selector[Ss] == client.private_segment) {
        client.real_stack = std::min<u16>(client.real_stack, caller.gpr[Esp]);
    }
}

void fail(Guest& guest, std::string_view cause) { throw guest_crash(guest, cause); }

void fail_stray(Guest& guest) { fail(guest, "a stray jump into the DPMI host"); }

u32 ClientCpu::private_address(u16 offset) const {
    return FarPointer{offset, clients_.current().private_segment}.linear();
}

void ClientCpu::set_flags(u32 flags) {
    const bool is_386 = guest_.config().model >= Model::I386;
    const u32 settable = flag::kArithmetic | flag::kTrap | flag::kInterrupt | flag::kDirection |
                         (is_386 ? flag::kResume : 0);
    CpuState& state = guest_.state();
    state.eflags = (state.eflags & (flag::kAlignmentCheck | flag::kId)) | (flags & settable) |
                   flag::kAlwaysSet | (is_386 || !state.is_real_mode() ? flag::kIopl : 0);
}

void ClientCpu::enter_real_mode() {
    constexpr u32 kVectorTableLimit = kVectorCount * sizeof(FarPointer) - 1;
    CpuState& state = guest_.state();
    clients_.current().protected_stack = {state.segment[Ss].selector, state.gpr[Esp]};
    state.cr0 &= ~(cr0::kProtectedMode | kCoprocessorBits);
    state.idtr = {0, kVectorTableLimit};
    state.cpl = 0;
}

void ClientCpu::enter_protected_mode() {
    guest_.bus().memory.set_a20(true);
    guest_.state().cr0 |= cr0::kProtectedMode;
    tables_.activate();
}

void ClientCpu::load_or_fail(Seg segment, u16 selector) {
    if (tables_.load(segment, selector)) return;
    fail(guest_,
         fmt::format("the DPMI client has {:04X}h, which is no {} segment, for {}", selector,
                     segment == Cs ? "code" : "stack", segment == Cs ? "CS" : "SS"));
}

unsigned ClientCpu::slot_width() const {
    return guest_.state().is_real_mode() ? 2 : clients_.current().width;
}

void ClientCpu::resume(const ModeRegisters& registers) {
    CpuState& state = guest_.state();
    if (registers.is_protected) {
        if (state.is_real_mode()) enter_protected_mode();
        set_coprocessor_bits(clients_.current().coprocessor_bits);
        state.idtr = {clients_.current().area, client_area::kIdtBytes - 1};
        state.cpl = kClientRing;
    } else if (!state.is_real_mode()) {
        enter_real_mode();
    }
    state.gpr = registers.gpr;
    state.eip = registers.eip;
    set_flags(registers.eflags);
    for (const Seg segment : {Cs, Ss, Ds, Es, Fs, Gs}) {
        const u16 selector = registers.selector[segment];
        if (!registers.is_protected) {
            state.segment[segment] = {.base = u32{selector} << 4, .selector = selector};
        } else if (segment == Cs || segment == Ss) {
            load_or_fail(segment, selector);
        } else {
            tables_.load_or_clear(segment, selector);
        }
    }
}

void ClientCpu::reload_segments() {
    for (const Seg segment : {Cs, Ss}) tables_.load(segment, guest_.selector(segment));
    for (const Seg segment : {Ds, Es, Fs, Gs}) {
        tables_.load_or_clear(segment, guest_.selector(segment));
    }
}

void ClientCpu::set_coprocessor_bits(u32 cr0) {
    clients_.current().coprocessor_bits = cr0 & kCoprocessorBits;
    guest_.state().cr0 = (guest_.state().cr0 & ~kCoprocessorBits) | (cr0 & kCoprocessorBits);
}

ModeRegisters ClientCpu::real_registers() const {
    ModeRegisters real{.gpr = guest_.state().gpr, .eflags = guest_.state().eflags};
    real.gpr[Esp] = 0;
    real.selector[Ds] = real.selector[Es] = clients_.current().private_segment;
    return real;
}

u32 ClientCpu::offset_in(Reg index) const {
    return guest_.state().gpr[index] & size_mask(clients_.current().width);
}

void ClientCpu::set_offset(Reg index, u32 offset) {
    const u32 mask = size_mask(clients_.current().width);
    guest_.state().gpr[index] = (guest_.state().gpr[index] & ~mask) | (offset & mask);
}

u32 ClientCpu::linear_of(Address address) {
    return tables_.get(address.selector).base() + address.offset;
}

u32 ClientCpu::linear_in(Seg segment, Reg offset) const {
    return guest_.linear(segment, offset_in(offset));
}

void ClientCpu::push(unsigned width, std::initializer_list<u32> values) {
    CpuState& state = guest_.state();
    const Segment& stack = state.segment[Ss];
    for (const u32 value : values) {
        const u64 offset = (state.gpr[Esp] - width) & stack_mask(state);
        if (offset < stack.lowest_offset() || offset + width - 1 > stack.highest_offset()) {
            fail(guest_, "the DPMI client has no stack left for a handler");
        }
        move_stack(state, -width);
        guest_.write_bytes(stack_top(state), {reinterpret_cast<const u8*>(&value), width});
    }
}

u32 ClientCpu::pop(unsigned width) {
    u32 value = 0;
    guest_.read_bytes(stack_top(guest_.state()), {reinterpret_cast<u8*>(&value), width});
    move_stack(guest_.state(), width);
    return value;
}

void ClientCpu::jump(Address target) {
    if (guest_.state().is_real_mode()) {
        guest_.set_segment(Cs, target.selector);
    } else {
        load_or_fail(Cs, target.selector);
    }
    guest_.state().eip = target.offset;
}

void ClientCpu::return_from_interrupt() {
    far_return();
    set_flags(pop(slot_width()));
}

void ClientCpu::far_return() {
    const u32 offset = pop(slot_width());
    jump({static_cast<u16>(pop(slot_width())), offset});
}

void ClientCpu::enter_handler(Address handler) {
    CpuState& state = guest_.state();
    push(clients_.current().width, {state.eflags, state.segment[Cs].selector, state.eip});
    state.eflags &= ~(flag::kTrap | flag::kResume);
    jump(handler);
}

void ClientCpu::enter_locked_stack() {
    Client& client = clients_.current();
    if (client.locked_stack_users++ != 0) return;
    load_or_fail(Ss, client.locked_stack);
    guest_.state().gpr[Esp] = client_area::kLockedStackBytes;
}

void ClientCpu::switch_raw() {
    ModeRegisters registers = capture(guest_.state());
    if (!registers.is_protected) {
        // The switch may be that of a resident client, so the owner of the new CS takes over.
        const ClientId owner = tables_.owner(guest_.si());
        if (owner != kNoClient) clients_.make_current(owner);
        protect_real_stack(clients_.current(), registers);
    }
    registers.is_protected = !registers.is_protected;
    const u32 mask = size_mask(registers.is_protected ? clients_.current().width : 2);
    registers.selector = {};
    registers.selector[Ds] = guest_.ax();
    registers.selector[Es] = guest_.cx();
    registers.selector[Ss] = guest_.dx();
    registers.selector[Cs] = guest_.si();
    registers.gpr[Esp] = guest_.reg(Ebx) & mask;
    registers.eip = guest_.reg(Edi) & mask;
    resume(registers);
}

}  // namespace turbo86::dpmi
