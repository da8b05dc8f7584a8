#include "jit/ir/effects.h"

#include <utility>

namespace turbo86::jit {
namespace {

constexpr RegisterSet kAccumulatorPair = only(Eax) | only(Edx);

RegisterSet register_in(const Operand& operand) {
    return operand.is_register() ? only(operand.full_register()) : 0;
}

RegisterSet wide_register_in(const Operand& operand) {
    return operand.size == 4 ? register_in(operand) : 0;
}

/// Fills in the flags that the instruction reads, and those that it always writes.
void add_flag_effects(const Instruction& in, Effects& effects) {
    effects.flags_read = traits_of(in.op).flags_read;
    effects.flags_written = traits_of(in.op).flags_written;
    if (in.op == Op::Jcc || in.op == Op::Setcc) effects.flags_read = flags_read_by(in.condition);
    if (const Operand* count = shift_count_of(in)) {
        // A count of 0 lets every flag through.
        if (!count->is_immediate() || in.immediate % 32 == 0) effects.flags_written = 0;
    }
    // A repeated comparison of no elements passes its flags on.
    if (is_string(in.op) && in.repeat != Repeat::None) {
        effects.flags_read = std::exchange(effects.flags_written, 0);
    }
}

/// Adds the registers that the instruction uses without naming them.
void add_implicit_operands(const Instruction& in, Effects& effects) {
    const auto data = [&](RegisterSet used, RegisterSet written) {
        effects.written |= written;
        if (in.size == 4) effects.wide |= used;
    };
    const auto pointers = [&](RegisterSet used, RegisterSet written) {
        effects.written |= written;
        if (in.address_size == 4) effects.wide |= used;
    };
    if (is_string(in.op)) {
        constexpr RegisterSet kPointers = only(Ecx) | only(Esi) | only(Edi);
        pointers(kPointers, kPointers);
        if (in.op != Op::Movs && in.op != Op::Cmps) data(only(Eax), only(Eax));
        effects.may_exit = true;
        effects.stores = in.op == Op::Movs || in.op == Op::Stos;
    }
    if (group_of(in.op) == OpGroup::Decimal) effects.written = only(Eax);
    switch (in.op) {
        case Op::Div:
        case Op::Idiv: effects.may_exit = true; [[fallthrough]];
        case Op::Mul:
        case Op::Imul:
        case Op::Cwd: data(kAccumulatorPair, kAccumulatorPair); break;
        case Op::Xlat:
            effects.may_exit = true;
            pointers(only(Ebx), only(Eax));
            break;
        case Op::Fpu: {
            const FpuForm form = fpu_form(Model::I486, in.opcode, in.modrm, in.size);
            effects.stores = form.writes_memory;
            effects.written = form.op == FpuOp::StatusToAx ? only(Eax) : 0;
            [[fallthrough]];
        }
        case Op::Wait:
        case Op::Sti:
        case Op::Lar:
        case Op::Lsl:
        case Op::MovToSegment:
        case Op::JmpFar:
        case Op::JmpIndirect: effects.may_exit = true; break;
        case Op::Cmpxchg8b:
            effects.written = kAccumulatorPair;
            effects.wide |= kAccumulatorPair | only(Ecx) | only(Ebx);
            break;
        case Op::Salc: effects.written = only(Eax); break;
        case Op::Cmpxchg:
        case Op::Cbw:
        case Op::Lahf: data(only(Eax), only(Eax)); break;
        case Op::Xchg:
        case Op::Xadd: effects.written |= register_in(in.src); break;
        case Op::Loop:
        case Op::Loope:
        case Op::Loopne:
        case Op::Jcxz: pointers(only(Ecx), only(Ecx)); break;
        case Op::Popa: effects.written = kAllRegisters & ~only(Esp); break;
        case Op::Enter: data(only(Ebp) | only(Esp), only(Ebp)); break;
        case Op::Leave: data(only(Ebp), only(Ebp)); break;
        default: break;
    }
}

void add_stack_effects(Op op, Effects& effects) {
    const bool pushes = has_property(op, op_property::kPushes);
    effects.uses_stack = pushes || has_property(op, op_property::kPops);
    effects.stores |= pushes;
    effects.may_exit |= effects.uses_stack;
}

}  // namespace

FlagSet flags_read_by(Condition condition) {
    using namespace flag;
    constexpr std::array<FlagSet, 8> kOfEachPair{kOverflow,
                                                 kCarry,
                                                 kZero,
                                                 kCarry | kZero,
                                                 kSign,
                                                 kParity,
                                                 kSign | kOverflow,
                                                 kSign | kOverflow | kZero};
    return kOfEachPair[static_cast<unsigned>(condition) / 2];
}

Effects effects_of(const Instruction& in) {
    Effects effects;
    effects.wide = wide_register_in(in.dst) | wide_register_in(in.src) | wide_register_in(in.third);
    if (!has_property(in.op, op_property::kOnlyReads)) {
        effects.written = register_in(in.dst);
        effects.stores = in.dst.is_memory();
    }
    if (has_memory_operand(in)) {
        effects.may_exit = in.op != Op::Lea;
        if (in.address_size == 4) effects.wide |= only(in.memory.base) | only(in.memory.index);
    }
    add_flag_effects(in, effects);
    add_implicit_operands(in, effects);
    add_stack_effects(in.op, effects);
    return effects;
}

}  // namespace turbo86::jit
