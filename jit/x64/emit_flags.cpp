// The arithmetic flags are in the host's. The others stay in CpuState::eflags.
#include <bit>

#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

constexpr unsigned kOverflowBit = std::countr_zero(flag::kOverflow);
constexpr unsigned kDirectionBit = std::countr_zero(flag::kDirection);

x86::Mem guest_eflags(const EmitContext& e) { return e.code.cpu_field(e.code.cpu().state.eflags); }

void set_system_flag(EmitContext& e, u32 bit, bool value) {
    const Scratch flags = e.scratch.temp();
    e.a.mov(flags.dword(), guest_eflags(e));
    put_flag(e, flags, bit, value);
    e.a.mov(guest_eflags(e), flags.dword());
}

/// The flags that POPF loads in this mode, apart from the arithmetic ones.
u32 system_flags_loaded(CpuMode mode, Model model) {
    u32 flags = flag::kTrap | flag::kDirection | (mode.io_privileged ? flag::kInterrupt : 0);
    if (model >= Model::I386 || mode.descriptors) {
        flags |= flag::kNestedTask | (mode.cpl == 0 ? flag::kIopl : 0);
    }
    return flags;
}

/// Falls back to the interpreter if `flags` differs from EFLAGS in AC or ID. Those are all that
/// POPFD loads of the upper half, and only on some models.
void fall_back_if_upper_flags_change(EmitContext& e, const Scratch& flags) {
    x86::Assembler& a = e.a;
    const Scratch old_bits = e.scratch.address();
    const Scratch difference = e.scratch.temp();
    a.mov(difference.dword(), flag::kAlignmentCheck | flag::kId);
    a.mov(old_bits.dword(), guest_eflags(e));
    a.pext(old_bits.dword(), old_bits.dword(), difference.dword());
    a.pext(difference.dword(), flags.dword(), difference.dword());
    a.not_(old_bits.dword());
    a.lea(difference.dword(), x86::ptr(difference.qword(), old_bits.qword(), 0, 1));
    e.fallbacks.unless_zero(difference);
}

}  // namespace

/// Sets or clears one bit of `flags` without OR or AND, which would change the guest's flags.
void put_flag(EmitContext& e, const Scratch& flags, u32 bit, bool value) {
    // Rotate the bit to the top, shift it out and the new one in, and rotate back.
    const int position = std::countr_zero(bit);
    e.a.rorx(flags.dword(), flags.dword(), position + 1);
    e.a.lea(flags.dword(), x86::ptr(flags.qword(), flags.qword(), 0, value ? 1 : 0));
    e.a.rorx(flags.dword(), flags.dword(), 32 - position);
}

void emit_flag_operation(EmitContext& e) {
    switch (const Op op = e.instruction().op) {
        case Op::Lahf: e.a.lahf(); break;
        case Op::Sahf: e.a.sahf(); break;
        case Op::Clc: e.a.clc(); break;
        case Op::Stc: e.a.stc(); break;
        case Op::Cmc: e.a.cmc(); break;
        case Op::Cli: set_system_flag(e, flag::kInterrupt, false); break;
        default:
            set_system_flag(e, flag::kDirection, op == Op::Std);
            e.code.store_state(e.code.state().direction, op == Op::Std ? -1 : 1);
    }
}

void emit_sti(EmitContext& e) {
    const JitState& state = e.code.state();
    {
        // A pending interrupt must be taken one instruction later, which the interpreter sees to.
        const Scratch temp = e.scratch.temp();
        e.code.load_state(temp.dword(), state.intr);
        e.fallbacks.unless_zero(temp);
        // STI delays interrupts only if IF was clear.
        const Scratch was_clear = e.scratch.address();
        e.a.mov(was_clear.dword(), guest_eflags(e));
        e.a.not_(was_clear.dword());
        e.a.mov(temp.dword(), flag::kInterrupt);
        e.a.pext(was_clear.dword(), was_clear.dword(), temp.dword());
        e.code.store_state(state.shadow, was_clear.dword());
    }
    set_system_flag(e, flag::kInterrupt, true);
}

Scratch compose_flags(EmitContext& e) {
    x86::Assembler& a = e.a;
    const Scratch saved_accumulator = e.scratch.address();
    const Scratch part = e.scratch.temp();
    Scratch flags = e.scratch.value();
    a.mov(saved_accumulator.qword(), rax);
    flags_to_ax(a);
    a.mov(flags.dword(), guest_eflags(e));
    a.and_(flags.dword(), ~(flag::kArithmetic | flag::kVirtual8086 | flag::kResume));
    a.movzx(part.dword(), al);
    a.shl(part.dword(), kOverflowBit);
    a.or_(flags.dword(), part.dword());
    a.rorx(part.dword(), eax, 8);
    a.and_(part.dword(), kLahfFlags);
    a.or_(flags.dword(), part.dword());
    flags_from_ax(a);
    a.mov(rax, saved_accumulator.qword());
    return flags;
}

void emit_pushf(EmitContext& e) {
    const Scratch flags = compose_flags(e);
    push_value(e, flags.sized(e.instruction().size), e.instruction().size);
}

void fall_back_on_special_flags(EmitContext& e, const Scratch& flags) {
    const Scratch special = e.scratch.temp();
    e.code.emit_on_state(Inst::kIdPext, e.code.state().popf_exit_flags, special.dword(),
                         flags.dword());
    e.fallbacks.unless_zero(special);
}

void load_flags(EmitContext& e, const Scratch& flags) {
    x86::Assembler& a = e.a;
    const Scratch temp = e.scratch.temp();
    a.mov(temp.dword(), guest_eflags(e));
    a.xor_(temp.dword(), flags.dword());
    a.and_(temp.dword(), system_flags_loaded(e.mode, e.model()));
    a.xor_(guest_eflags(e), temp.dword());

    a.bt(flags.dword(), kDirectionBit);
    a.sbb(temp.dword(), temp.dword());
    a.or_(temp.dword(), 1);
    e.code.store_state(e.code.state().direction, temp.dword());

    a.mov(temp.qword(), rax);
    a.rorx(eax, flags.dword(), 24);
    a.bt(flags.dword(), kOverflowBit);
    a.setc(al);
    flags_from_ax(a);
    a.mov(rax, temp.qword());
}

void emit_popf(EmitContext& e) {
    const u8 size = e.instruction().size;
    const Scratch flags = e.load(ScratchRole::Value, e.memory.on_stack(0, size, AccessKind::Read));
    fall_back_on_special_flags(e, flags);
    if (size == 4) fall_back_if_upper_flags_change(e, flags);
    load_flags(e, flags);
    e.stack.advance(size);
}

}  // namespace turbo86::jit
