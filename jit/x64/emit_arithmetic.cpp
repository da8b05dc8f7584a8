#include "cpu/undefined_flags.h"
#include "jit/x64/emitters.h"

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
        case Op::Cmpxchg: return Inst::kIdCmpxchg;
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

/// Leaves the change of the stack pointer lazy, and repeats it on a copy if its flags are live.
void emit_stack_adjustment(EmitContext& e) {
    const Instruction& in = e.instruction();
    const i32 amount = signed_immediate(in);
    if (e.flags.is_live(kAllFlags) && e.planned().may_defer_flags) {
        e.flags.defer({e.stack.offset(), static_cast<i16>(amount), in.size, in.op == Op::Sub});
    } else if (e.flags.is_live(kAllFlags) && in.op == Op::Sub && e.stack.offset() == 0) {
        e.a.cmp(sized(r14, in.size), amount);
    } else if (e.flags.is_live(kAllFlags)) {
        const Scratch copy = e.scratch.address();
        e.a.lea(copy.dword(), x86::ptr(r14, e.stack.offset()));
        e.a.emit(arithmetic_id(in.op), copy.sized(in.size), amount);
    }
    e.stack.skip(in.op == Op::Add ? amount : -amount);
}

/// Clears a register with a 32-bit operation if it can, and returns whether it did. The host knows
/// that such an XOR depends on nothing, but not that one of 8 or 16 bits does.
bool emit_as_clearing(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (!clears_register(in)) return false;
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    if (e.operands.can_widen(in.dst)) {
        e.a.xor_(whole, whole);
    } else if (in.dst.is_high_byte() &&
               e.operands.can_widen({OperandKind::Register, in.dst.full_register(), 2})) {
        e.a.movzx(whole, whole.r8());
        if (e.flags.is_live(kAllFlags)) {
            const Scratch zero = e.scratch.temp();
            e.a.xor_(zero.dword(), zero.dword());
        }
    } else {
        return false;
    }
    return true;
}

/// Emits MUL, IMUL, DIV or IDIV of the accumulator by `source`.
void emit_on_accumulator(EmitContext& e, const asmjit::Operand& source) {
    const Instruction& in = e.instruction();
    if (in.size == 1) {
        e.a.emit(arithmetic_id(in.op), ax, source);
    } else {
        e.a.emit(arithmetic_id(in.op), sized(rdx, in.size), sized(rax, in.size), source);
    }
}

/// Puts the host's flags in `to`, in the form that flags_to_ax() gives.
void save_flags_in(x86::Assembler& a, const Scratch& to) {
    a.mov(to.qword(), rax);
    flags_to_ax(a);
    a.xchg(to.qword(), rax);
}

/// Emits the 8086's IDIV. It refuses the lowest quotient, and negates the others after a REP.
void emit_8086_idiv(EmitContext& e, const asmjit::Operand& source) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const x86::Gp quotient = sized(rax, in.size);
    const Scratch saved_flags = e.scratch.value();
    const Scratch dividend = e.scratch.temp();
    const Label fits = a.newLabel();
    save_flags_in(a, saved_flags);
    a.rorx(dividend.dword(), edx, 16);
    a.mov(dividend.word(), ax);
    emit_on_accumulator(e, source);
    a.cmp(quotient, 1);  // Only the lowest number overflows.
    a.short_().jno(fits);

    a.mov(eax, saved_flags.dword());
    flags_from_ax(a);
    a.movzx(eax, dividend.word());
    a.rorx(edx, dividend.dword(), 16);
    a.movzx(edx, x86::dx);
    a.jmp(e.fallbacks.label(FallbackKind::Interpret));

    a.bind(fits);
    if (in.repeat != Repeat::None) a.neg(quotient);
}

}  // namespace

bool is_stack_adjustment(const EmitContext& e) {
    const Instruction& in = e.instruction();
    return (in.op == Op::Add || in.op == Op::Sub) && in.dst.is_register() && in.dst.index == Esp &&
           in.size == e.mode.stack_size() && e.planned().has_constant_immediate() &&
           std::abs(i64{signed_immediate(in)}) <= StackPointer::kMaxLazyOffset;
}

void emit_binary(EmitContext& e) {
    if (is_stack_adjustment(e)) return emit_stack_adjustment(e);
    if (emit_as_clearing(e)) return;
    const Instruction& in = e.instruction();
    const HostOperand dst =
        e.operand(in.dst, e.planned().effects.stores ? AccessKind::Modify : AccessKind::Read);
    const HostOperand src = e.operand(in.src, AccessKind::Read);
    const bool swaps = in.op == Op::Test && src.isMem();  // The host's TEST takes memory first.
    e.operands.binary(arithmetic_id(in.op), swaps ? src : dst, swaps ? dst : src);
}

void emit_cmpxchg8b(EmitContext& e) {
    e.a.emit(Inst::kIdCmpxchg8b, e.memory.operand(sizeof(u64), AccessKind::Modify));
}

void emit_unary(EmitContext& e) {
    e.a.emit(arithmetic_id(e.instruction().op), e.operand(e.instruction().dst, AccessKind::Modify));
}

void emit_sign_extension(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (in.op == Op::Cbw) {
        e.a.emit(in.size == 2 ? Inst::kIdCbw : Inst::kIdCwde, sized(rax, in.size));
    } else {
        e.a.emit(in.size == 2 ? Inst::kIdCwd : Inst::kIdCdq, sized(rdx, in.size),
                 sized(rax, in.size));
    }
}

void emit_multiply(EmitContext& e) {
    emit_on_accumulator(e, e.operand(e.instruction().src, AccessKind::Read));
    e.flags.define(kUndefinedByMultiply);
}

void emit_truncated_multiply(EmitContext& e) {
    const Instruction& in = e.instruction();
    const HostOperand source = e.operand(in.src, AccessKind::Read);
    if (in.third.is_immediate()) {
        e.a.emit(Inst::kIdImul, host_register(in.dst), source, signed_immediate(in));
    } else {
        e.a.emit(Inst::kIdImul, host_register(in.dst), source);
    }
    e.flags.define(kUndefinedByMultiply);
}

// A divide error traps on the host too, with nothing changed, so no check is needed.
void emit_divide(EmitContext& e) {
    const HostOperand source = e.operand(e.instruction().src, AccessKind::Read);
    if (!division_keeps_flags(e.model())) {
        const bool is_8086_idiv = e.instruction().op == Op::Idiv && e.model() <= Model::I8086;
        is_8086_idiv ? emit_8086_idiv(e, source) : emit_on_accumulator(e, source);
        return e.flags.define(kAllFlags, kFlagsAfterDivision);
    }
    const Scratch saved_flags = e.scratch.value();
    save_flags_in(e.a, saved_flags);
    emit_on_accumulator(e, source);
    e.a.xchg(saved_flags.qword(), rax);
    flags_from_ax(e.a);
    e.a.mov(rax, saved_flags.qword());
}

}  // namespace turbo86::jit
