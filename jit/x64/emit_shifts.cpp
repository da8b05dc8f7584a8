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
        default: return Inst::kIdSar;
    }
}

bool shifts_right(Op op) { return op == Op::Shr || op == Op::Sar; }

bool rotates_carry(Op op) { return op == Op::Rcl || op == Op::Rcr; }

/// Shifts `value` by one bit, in a way that gives the guest's flags on every host.
void emit_last_step(EmitContext& e, const asmjit::Operand& value) {
    const Instruction& in = e.instruction();
    if (in.op == Op::Setmo) {
        e.a.emit(Inst::kIdOr, value, -1);
    } else if (in.op != Op::Shl) {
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
    if (count == 0) return check_unchanged_destination(e);
    if (in.op == Op::Setmo) return emit_last_step(e, e.operand(in.dst, AccessKind::Modify));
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

/// Shifts `value` by CL, and leaves any flags. The host masks the count, and the 8086 does not.
void emit_shift_by_cl(EmitContext& e, const asmjit::Operand& value) {
    x86::Assembler& a = e.a;
    const Op op = e.instruction().op;
    if (op == Op::Setmo) return;  // Its last step is all that shows.
    if (!masks_shift_counts(e.model()) && group_of(op) == OpGroup::Shift) {
        const Label is_short = a.newLabel();
        a.test(cl, ~kShiftCountMask);
        a.short_().jz(is_short);
        a.emit(shift_id(op), value, kShiftCountMask);
        a.bind(is_short);
    }
    a.emit(shift_id(op), value, cl);
}

/// Like emit_last_step() for SHR and SAR, but it also clears AF. A comparison does that, and a
/// rotation of RCX then brings back CF and OF.
void emit_last_right_step(EmitContext& e, const x86::Gp& value) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    // The product has the value's lowest bit at the bottom, and at the top that bit plus the sign.
    const auto both_ends = static_cast<i32>(1U << (8 * in.size - 1) | 1);
    if (in.op == Op::Shr) a.imul(ecx, value.r32(), both_ends);
    emit_last_step(e, value);
    if (in.op == Op::Sar) a.sbb(ecx, ecx);
    a.cmp(value, 0);
    a.ror(sized(rcx, in.size), 1);
}

/// Shifts `value` by one more than the count in RCX, which it destroys.
void emit_counted_steps(EmitContext& e, const x86::Gp& value) {
    x86::Assembler& a = e.a;
    if (masks_shift_counts(e.model()) || !rotates_carry(e.instruction().op)) {
        emit_shift_by_cl(e, value);
        const bool clears_adjust =
            shifts_right(e.instruction().op) && e.flags.is_live(flag::kAdjust);
        return clears_adjust ? emit_last_right_step(e, value) : emit_last_step(e, value);
    }
    // The ring of CF and the value has 9 or 17 bits, so a masked count would turn it wrongly.
    const Label step = a.newLabel();
    const Label done = a.newLabel();
    a.bind(step);
    emit_last_step(e, value);
    a.jecxz(rcx, done);
    a.lea(ecx, x86::ptr(rcx, -1));
    a.jmp(step);
    a.bind(done);
}

void emit_variable_shift(EmitContext& e) {
    const Instruction& in = e.instruction();
    x86::Assembler& a = e.a;
    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    // The host need not store for a count of 0, but the guest does.
    if (value.isMem()) e.memory.check_writable(value.as<x86::Mem>(), in.size);
    if (!e.flags.is_live(kAllFlags) && !rotates_carry(in.op) && in.op != Op::Setmo) {
        return emit_shift_by_cl(e, value);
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
    jump_if_count_is_zero(e, no_shift);
    const x86::Gp count = masks_shift_counts(e.model()) ? saved_count.qword() : host_register(Ecx);
    a.lea(ecx, x86::ptr(count, -1));
    emit_counted_steps(e, copy.sized(in.size));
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

void check_unchanged_destination(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (!in.dst.is_memory()) return;
    e.memory.check_writable(e.memory.operand(in.size, AccessKind::Modify), in.size);
}

void jump_if_count_is_zero(EmitContext& e, const Label& target) {
    // Multiplying by 8 moves the three bits that the CPU ignores out of the low byte.
    if (masks_shift_counts(e.model())) e.a.lea(ecx, x86::ptr(0, rcx, 3));
    e.a.movzx(ecx, cl);
    e.a.jecxz(rcx, target);
}

}  // namespace turbo86::jit
