#include "cpu/undefined_flags.h"
#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr FlagSet kUndefinedByMultiply = flag::kSign | flag::kZero | flag::kAdjust | flag::kParity;

Inst::Id arithmetic_id(Op op) {
    switch (op) {
        case Op::Add: return Inst::kIdAdd;
        case Op::Or: return Inst::kIdOr;
        case Op::Adc: return Inst::kIdAdc;
        case Op::Sbb: return Inst::kIdSbb;
        case Op::And: return Inst::kIdAnd;
        case Op::Sub: return Inst::kIdSub;
        case Op::Xor: return Inst::kIdXor;
        case Op::Cmp: return Inst::kIdCmp;
        case Op::Test: return Inst::kIdTest;
        case Op::Xadd: return Inst::kIdXadd;
        case Op::Inc: return Inst::kIdInc;
        case Op::Dec: return Inst::kIdDec;
        case Op::Not: return Inst::kIdNot;
        case Op::Neg: return Inst::kIdNeg;
        case Op::Mul: return Inst::kIdMul;
        case Op::Imul: return Inst::kIdImul;
        case Op::Div: return Inst::kIdDiv;
        default: return Inst::kIdIdiv;
    }
}

i32 signed_immediate(const Instruction& in) {
    return in.size == 2 ? static_cast<i16>(in.immediate) : static_cast<i32>(in.immediate);
}

void emit_stack_adjustment(Emitter& e) {
    const Instruction& in = e.instruction();
    const i32 amount = signed_immediate(in);
    if (e.is_live(kAllFlags)) {
        e.a.lea(r8d, x86::ptr(r14, e.deferred.stack_steps));
        e.a.emit(arithmetic_id(in.op), sized(r8, in.size), amount);
    }
    e.skip_stack(in.op == Op::Add ? amount : -amount);
}

/// The host knows that XOR of a 32-bit register with itself depends on nothing, but not of a part.
bool emit_as_clearing(Emitter& e) {
    const Instruction& in = e.instruction();
    if (!clears_register(in)) return false;
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    if (e.can_widen(in.dst)) {
        e.a.xor_(whole, whole);
    } else if (in.dst.is_high_byte() &&
               e.can_widen({OperandKind::Register, in.dst.full_register(), 2})) {
        e.a.movzx(whole, whole.r8());
        if (e.is_live(kAllFlags)) e.a.xor_(r9d, r9d);
    } else {
        return false;
    }
    return true;
}

/// MUL, IMUL, DIV or IDIV of the accumulator.
void emit_on_accumulator(Emitter& e, const asmjit::Operand& source) {
    const Instruction& in = e.instruction();
    if (in.size == 1) {
        e.a.emit(arithmetic_id(in.op), ax, source);
    } else {
        e.a.emit(arithmetic_id(in.op), sized(rdx, in.size), sized(rax, in.size), source);
    }
}

}  // namespace

bool is_stack_adjustment(const Emitter& e) {
    constexpr i32 kLargest = 0x1000;
    const Instruction& in = e.instruction();
    return (in.op == Op::Add || in.op == Op::Sub) && in.dst.is_register() && in.dst.index == Esp &&
           in.size == e.mode.stack_size() && in.src.is_immediate() && !e.step().patched_immediate &&
           signed_immediate(in) >= -kLargest && signed_immediate(in) <= kLargest;
}

void emit_binary(Emitter& e) {
    if (is_stack_adjustment(e)) return emit_stack_adjustment(e);
    if (emit_as_clearing(e)) return;
    const Instruction& in = e.instruction();
    asmjit::Operand dst = e.operand(in.dst, e.step().effects.stores ? Use::Modify : Use::Read);
    asmjit::Operand src = e.operand(in.src, Use::Read);
    if (in.op == Op::Test && src.isMem()) std::swap(dst, src);
    e.binary(arithmetic_id(in.op), dst, src);
}

void emit_unary(Emitter& e) {
    e.a.emit(arithmetic_id(e.instruction().op), e.operand(e.instruction().dst, Use::Modify));
}

void emit_sign_extension(Emitter& e) {
    const Instruction& in = e.instruction();
    if (in.op == Op::Cbw) {
        e.a.emit(in.size == 2 ? Inst::kIdCbw : Inst::kIdCwde, sized(rax, in.size));
    } else {
        e.a.emit(in.size == 2 ? Inst::kIdCwd : Inst::kIdCdq, sized(rdx, in.size),
                 sized(rax, in.size));
    }
}

void emit_multiply(Emitter& e) {
    emit_on_accumulator(e, e.operand(e.instruction().src, Use::Read));
    e.define_flags(kUndefinedByMultiply);
}

void emit_truncated_multiply(Emitter& e) {
    const Instruction& in = e.instruction();
    const asmjit::Operand source = e.operand(in.src, Use::Read);
    if (in.third.is_immediate()) {
        e.a.emit(Inst::kIdImul, Emitter::reg(in.dst), source, signed_immediate(in));
    } else {
        e.a.emit(Inst::kIdImul, Emitter::reg(in.dst), source);
    }
    e.define_flags(kUndefinedByMultiply);
}

// A divide error traps on the host too, with nothing changed.
void emit_divide(Emitter& e) {
    const asmjit::Operand source = e.operand(e.instruction().src, Use::Read);
    if (!division_keeps_flags(e.cpu.model())) {
        emit_on_accumulator(e, source);
        return e.define_flags(kAllFlags, kFlagsAfterDivision);
    }
    e.a.mov(r10, rax);
    flags_to_ax(e.a);
    e.a.xchg(r10, rax);
    emit_on_accumulator(e, source);
    e.a.xchg(r10, rax);
    flags_from_ax(e.a);
    e.a.mov(rax, r10);
}

}  // namespace turbo86::jit
