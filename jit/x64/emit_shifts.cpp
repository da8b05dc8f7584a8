// Hosts differ on OF after a shift by more than one bit, and on CF after one by the operand's
// width or more. Where such a flag is live, the last step is an instruction of its own.
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

Inst::Id shift_id(Op op) {
    switch (op) {
        case Op::Rol: return Inst::kIdRol;
        case Op::Ror: return Inst::kIdRor;
        case Op::Rcl: return Inst::kIdRcl;
        case Op::Rcr: return Inst::kIdRcr;
        case Op::Shl: return Inst::kIdShl;
        case Op::Shr: return Inst::kIdShr;
        case Op::Sar: return Inst::kIdSar;
        case Op::Shld: return Inst::kIdShld;
        default: return Inst::kIdShrd;
    }
}

bool shifts_right(Op op) { return op == Op::Shr || op == Op::Sar; }

/// Shifts `value` by one bit, in a way that gives the guest's flags on every host.
void emit_last_step(EmitContext& e, const asmjit::Operand& value) {
    const Instruction& in = e.instruction();
    if (in.op != Op::Shl) {
        e.a.emit(shift_id(in.op), value, 1);
    } else if (value.isReg()) {
        e.a.emit(Inst::kIdAdd, value, value);  // Unlike SHL, ADD defines AF.
    } else {
        const Scratch copy = e.scratch.temp();
        e.operands.load(copy.qword(), value);
        e.a.emit(Inst::kIdAdd, value, copy.sized(in.size));
    }
}

void emit_constant_shift(EmitContext& e) {
    const Instruction& in = e.instruction();
    const unsigned count = in.immediate % 32;
    if (count == 0) return;
    FlagSet host_dependent = count >= 8U * in.size ? flag::kCarry : 0;
    if (in.op == Op::Shl) host_dependent |= flag::kAdjust;
    if (count > 1 && !shifts_right(in.op)) host_dependent |= flag::kOverflow;

    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    if (e.flags.is_live(host_dependent)) {
        if (count > 1) e.a.emit(shift_id(in.op), value, count - 1);
        emit_last_step(e, value);
    } else {
        e.a.emit(shift_id(in.op), value, count);
    }
    if (shifts_right(in.op)) e.flags.define(flag::kAdjust | (count > 1 ? flag::kOverflow : 0));
}

void emit_variable_shift(EmitContext& e) {
    const Instruction& in = e.instruction();
    x86::Assembler& a = e.a;
    if (!masks_shift_counts(e.model())) {
        // The host would mask a count of 32 or more, which this model does not.
        const Scratch excess = e.scratch.temp();
        a.mov(excess.dword(), 0xE0);
        a.pext(excess.dword(), ecx, excess.dword());
        e.fallbacks.unless_zero(excess);
    }
    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    if (value.isMem())
        e.memory.check_writable(value.as<x86::Mem>(), in.size);  // A count of 0 may not store.
    if (!e.flags.is_live(kAllFlags) && in.op != Op::Rcl && in.op != Op::Rcr) {
        a.emit(shift_id(in.op), value, cl);
        return;
    }
    // The shift is by CL - 1 and then by 1, on a copy, as the value may be part of RCX.
    const Scratch copy = e.scratch.temp();
    const Scratch saved_count = e.scratch.value();
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    const Label no_shift = a.newLabel();
    if (in.dst.is_high_byte()) {
        a.rorx(copy.dword(), whole, 8);
    } else {
        e.operands.load(copy.qword(), value);
    }
    a.mov(saved_count.qword(), rcx);
    a.lea(ecx, x86::ptr(0, rcx, 3));
    a.movzx(ecx, cl);
    a.jecxz(rcx, no_shift);
    a.lea(ecx, x86::ptr(saved_count.qword(), -1));
    a.emit(shift_id(in.op), copy.sized(in.size), cl);
    emit_last_step(e, copy.sized(in.size));
    if (shifts_right(in.op) && e.flags.is_live(flag::kAdjust)) {
        e.flags.define(flag::kAdjust);
        e.flags.flush_through(rcx);
    }
    a.bind(no_shift);
    a.mov(rcx, saved_count.qword());
    if (in.dst.is_high_byte()) {
        a.rorx(whole, copy.dword(), 24);
    } else {
        a.emit(Inst::kIdMov, value, copy.sized(in.size));
    }
}

}  // namespace

void emit_shift(EmitContext& e) {
    if (e.instruction().src.is_immediate()) return emit_constant_shift(e);
    emit_variable_shift(e);
}

void emit_double_shift(EmitContext& e) {
    constexpr FlagSet kUndefined = flag::kAdjust | flag::kOverflow;
    const Instruction& in = e.instruction();
    x86::Assembler& a = e.a;
    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    if (in.third.is_immediate()) {
        const unsigned count = in.immediate % 32;
        a.emit(shift_id(in.op), value, host_register(in.src), count);
        return e.flags.define(count == 1 ? flag::kAdjust : kUndefined);
    }
    if (value.isMem()) e.memory.check_writable(value.as<x86::Mem>(), in.size);
    if (e.flags.is_live(kUndefined)) {
        // Counts of 0 and 1 have other rules for the flags. They are the two that make this
        // nonzero.
        const Scratch is_small = e.scratch.temp();
        a.mov(is_small.dword(), 0x1E);
        a.pext(is_small.dword(), ecx, is_small.dword());
        a.lea(is_small.dword(), x86::ptr(is_small.qword(), -1));
        a.rorx(is_small.dword(), is_small.dword(), 8);
        a.movzx(is_small.dword(), is_small.byte());
        e.fallbacks.unless_zero(is_small);
    }
    a.emit(shift_id(in.op), value, host_register(in.src), cl);
    if (!e.flags.is_live(kUndefined)) return;
    e.flags.define(kUndefined);
    e.flags.flush();
}

}  // namespace turbo86::jit
