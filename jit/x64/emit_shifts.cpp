// Hosts differ on OF after a shift by more than one bit, and on CF after one by the operand's
// width or more. Where such a flag is live, the last step is an instruction of its own.
#include "jit/x64/families.h"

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

void emit_last_step(Emitter& e, const asmjit::Operand& value) {
    const Instruction& in = e.instruction();
    if (in.op != Op::Shl) {
        e.a.emit(shift_id(in.op), value, 1);
    } else if (value.isReg()) {
        e.a.emit(Inst::kIdAdd, value, value);
    } else {
        e.load(r9, value);
        e.a.emit(Inst::kIdAdd, value, sized(r9, in.size));
    }
}

void emit_constant_shift(Emitter& e) {
    const Instruction& in = e.instruction();
    const unsigned count = in.immediate % 32;
    if (count == 0) return;
    FlagSet host_dependent = count >= 8U * in.size ? flag::kCarry : 0;
    if (in.op == Op::Shl) host_dependent |= flag::kAdjust;
    if (count > 1 && !shifts_right(in.op)) host_dependent |= flag::kOverflow;

    const asmjit::Operand value = e.operand(in.dst, Use::Modify);
    if (e.is_live(host_dependent)) {
        if (count > 1) e.a.emit(shift_id(in.op), value, count - 1);
        emit_last_step(e, value);
    } else {
        e.a.emit(shift_id(in.op), value, count);
    }
    if (shifts_right(in.op)) e.define_flags(flag::kAdjust | (count > 1 ? flag::kOverflow : 0));
}

void emit_variable_shift(Emitter& e) {
    const Instruction& in = e.instruction();
    x86::Assembler& a = e.a;
    if (!masks_shift_counts(e.cpu.model())) {
        a.mov(r9d, 0xE0);
        a.pext(r9d, ecx, r9d);
        e.leave_unless_zero(r9);
    }
    const asmjit::Operand value = e.operand(in.dst, Use::Modify);
    if (value.isMem()) e.touch(value.as<x86::Mem>(), in.size);  // A count of 0 may not store.
    if (!e.is_live(kAllFlags) && in.op != Op::Rcl && in.op != Op::Rcr) {
        a.emit(shift_id(in.op), value, cl);
        return;
    }
    // The value goes to R9, as it may be part of RCX.
    const x86::Gp copy = sized(r9, in.size);
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    const Label no_shift = a.newLabel();
    if (in.dst.is_high_byte()) {
        a.rorx(r9d, whole, 8);
    } else {
        e.load(r9, value);
    }
    a.mov(r10, rcx);
    a.lea(ecx, x86::ptr(0, rcx, 3));
    a.movzx(ecx, cl);
    a.jecxz(rcx, no_shift);
    a.lea(ecx, x86::ptr(r10, -1));
    a.emit(shift_id(in.op), copy, cl);
    emit_last_step(e, copy);
    if (shifts_right(in.op) && e.is_live(flag::kAdjust)) {
        e.define_flags(flag::kAdjust);
        e.settle_flags(kAllFlags, rcx);
    }
    a.bind(no_shift);
    a.mov(rcx, r10);
    if (in.dst.is_high_byte()) {
        a.rorx(whole, r9d, 24);
    } else {
        a.emit(Inst::kIdMov, value, copy);
    }
}

}  // namespace

void emit_shift(Emitter& e) {
    if (e.instruction().src.is_immediate()) return emit_constant_shift(e);
    emit_variable_shift(e);
}

void emit_double_shift(Emitter& e) {
    constexpr FlagSet kUndefined = flag::kAdjust | flag::kOverflow;
    const Instruction& in = e.instruction();
    x86::Assembler& a = e.a;
    const asmjit::Operand value = e.operand(in.dst, Use::Modify);
    if (in.third.is_immediate()) {
        const unsigned count = in.immediate % 32;
        a.emit(shift_id(in.op), value, Emitter::reg(in.src), count);
        return e.define_flags(count == 1 ? flag::kAdjust : kUndefined);
    }
    if (value.isMem()) e.touch(value.as<x86::Mem>(), in.size);
    if (e.is_live(kUndefined)) {
        // Counts of 0 and 1, which have other rules, are the two that leave R9 above zero.
        a.mov(r9d, 0x1E);
        a.pext(r9d, ecx, r9d);
        a.lea(r9d, x86::ptr(r9, -1));
        a.rorx(r9d, r9d, 8);
        a.movzx(r9d, r9b);
        e.leave_unless_zero(r9);
    }
    a.emit(shift_id(in.op), value, Emitter::reg(in.src), cl);
    if (!e.is_live(kUndefined)) return;
    e.define_flags(kUndefined);
    e.settle_flags();
}

}  // namespace turbo86::jit
