// SHLD and SHRD. Hosts differ on AF and OF, and on a 16-bit shift by more than 16.
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

Inst::Id double_shift_id(Op op) { return op == Op::Shld ? Inst::kIdShld : Inst::kIdShrd; }

/// Shifts a word by up to 31 bits, as one half of a doubleword whose other half is the source. Of
/// the flags, only CF is right afterwards.
void shift_word_by_any_count(EmitContext& e, const asmjit::Operand& value,
                             const asmjit::Operand& count) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const x86::Gp source = host_register(in.src).r32();
    const Scratch pair = e.scratch.temp();
    if (in.op == Op::Shrd) {
        a.rorx(pair.dword(), source, 16);
        a.emit(Inst::kIdMov, pair.word(), value);
        a.emit(Inst::kIdShrd, pair.dword(), source, count);
    } else {
        const Scratch incoming = e.scratch.value();
        a.rorx(incoming.dword(), source, 16);
        a.emit(Inst::kIdMovzx, pair.dword(), value);
        a.shld(pair.dword(), incoming.dword(), 16);
        a.emit(Inst::kIdShld, pair.dword(), incoming.dword(), count);
        a.rorx(pair.dword(), pair.dword(), 16);
    }
    a.emit(Inst::kIdMov, value, pair.word());
}

/// Shifts by any count. Live flags come out right for a count of 2 or more.
void shift_by_any_count(EmitContext& e, const asmjit::Operand& value,
                        const asmjit::Operand& count) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    if (in.size == 2) {
        shift_word_by_any_count(e, value, count);
    } else {
        a.emit(double_shift_id(in.op), value, host_register(in.src), count);
    }
    if (!e.flags.is_live(kAllFlags)) return;
    // The comparison gives SF, ZF, AF and PF. Rotating eight copies of CF gives it back, with no
    // OF.
    const Scratch carry = e.scratch.temp();
    a.sbb(carry.dword(), carry.dword());
    a.emit(Inst::kIdCmp, value, 0);
    a.rol(carry.byte(), 1);
}

void emit_double_shift_by_cl(EmitContext& e) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    if (value.isMem()) e.memory.check_writable(value.as<x86::Mem>(), in.size);
    if (!e.flags.is_live(kAllFlags)) return shift_by_any_count(e, value, cl);

    const Label by_zero = a.newLabel();
    const Label by_several = a.newLabel();
    const Label done = a.newLabel();
    {
        const Scratch saved_count = e.scratch.value();
        a.mov(saved_count.qword(), rcx);
        jump_if_count_is_zero(e, by_zero);
        a.mov(rcx, saved_count.qword());
        a.test(cl, kShiftCountMask & ~1);
        a.short_().jnz(by_several);
        a.emit(double_shift_id(in.op), value, host_register(in.src), 1);
        e.flags.define(flag::kAdjust);
        e.flags.flush();
        a.short_().jmp(done);

        a.bind(by_zero);
        a.mov(rcx, saved_count.qword());
        a.short_().jmp(done);
    }
    a.bind(by_several);
    shift_by_any_count(e, value, cl);
    a.bind(done);
}

}  // namespace

void emit_double_shift(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (!in.third.is_immediate()) return emit_double_shift_by_cl(e);
    const unsigned count = in.immediate & kShiftCountMask;
    if (count == 0) return check_unchanged_destination(e);

    const HostOperand value = e.operand(in.dst, AccessKind::Modify);
    if (count >= 8U * in.size) {
        // The flags change before the store, which therefore must not be the first to trap.
        if (value.isMem()) e.memory.check_writable(value.as<x86::Mem>(), in.size);
        return shift_by_any_count(e, value, asmjit::Imm(count));
    }
    e.a.emit(double_shift_id(in.op), value, host_register(in.src), count);
    e.flags.define(flag::kAdjust | (count > 1 ? flag::kOverflow : 0));
}

}  // namespace turbo86::jit
