#include "jit/effects.h"

#include "cpu/fpu_forms.h"

namespace turbo86::jit {
namespace {

constexpr RegisterSet kAccumulatorPair = only(Eax) | only(Edx);

RegisterSet register_in(const Operand& operand) {
    return operand.is_register() ? only(operand.full_register()) : 0;
}

RegisterSet wide_register_in(const Operand& operand) {
    return operand.size == 4 ? register_in(operand) : 0;
}

bool writes_destination(Op op) { return op != Op::Cmp && op != Op::Test && op != Op::Bt; }

void add_shift_effects(const Instruction& in, const Operand& count, Effects& effects) {
    const bool rotates = in.op >= Op::Rol && in.op <= Op::Rcr;
    if (!count.is_immediate()) {
        effects.may_leave = true;  // And a count of 0 lets every flag through.
    } else if (in.immediate % 32 != 0) {
        effects.flags_written = rotates ? flag::kCarry | flag::kOverflow : kAllFlags;
    }
    if (in.op == Op::Rcl || in.op == Op::Rcr) effects.flags_read = flag::kCarry;
}

void add_flag_effects(const Instruction& in, Effects& effects) {
    switch (in.op) {
        case Op::Adc:
        case Op::Sbb: effects.flags_read = flag::kCarry; [[fallthrough]];
        case Op::Add:
        case Op::Or:
        case Op::And:
        case Op::Sub:
        case Op::Xor:
        case Op::Cmp:
        case Op::Test:
        case Op::Neg:
        case Op::Xadd:
        case Op::Mul:
        case Op::Imul:
        case Op::ImulTruncated:
        case Op::Div:
        case Op::Idiv:
        case Op::Aam:
        case Op::Aad:
        case Op::Bsf:
        case Op::Bsr:
        case Op::Popf:
        case Op::Iret: effects.flags_written = kAllFlags; break;
        case Op::Daa:
        case Op::Das:
        case Op::Aaa:
        case Op::Aas:
            effects.flags_read = flag::kAdjust | flag::kCarry;
            effects.flags_written = kAllFlags;
            break;
        case Op::Inc:
        case Op::Dec: effects.flags_written = kAllFlags & ~flag::kCarry; break;
        case Op::Bt:
        case Op::Bts:
        case Op::Btr:
        case Op::Btc: effects.flags_written = kAllFlags & ~flag::kZero; break;
        case Op::Shld:
        case Op::Shrd: add_shift_effects(in, in.third, effects); break;
        case Op::Cmc: effects.flags_read = flag::kCarry; [[fallthrough]];
        case Op::Clc:
        case Op::Stc: effects.flags_written = flag::kCarry; break;
        case Op::Sahf: effects.flags_written = kAllFlags & ~flag::kOverflow; break;
        case Op::Lahf: effects.flags_read = kAllFlags & ~flag::kOverflow; break;
        case Op::Pushf:
        case Op::Int: effects.flags_read = kAllFlags; break;
        case Op::Jcc:
        case Op::Setcc: effects.flags_read = flags_read_by(in.condition); break;
        case Op::Loope:
        case Op::Loopne: effects.flags_read = flag::kZero; break;
        case Op::Cmps:
        case Op::Scas:
            (in.repeat == Repeat::None ? effects.flags_written : effects.flags_read) = kAllFlags;
            break;
        default:
            if (is_shift(in.op)) add_shift_effects(in, in.src, effects);
    }
}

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
        effects.may_leave = true;
        effects.stores = in.op == Op::Movs || in.op == Op::Stos;
    }
    if (in.op >= Op::Daa && in.op <= Op::Aad) effects.written = only(Eax);
    switch (in.op) {
        case Op::Div:
        case Op::Idiv: effects.may_leave = true; [[fallthrough]];
        case Op::Mul:
        case Op::Imul:
        case Op::Cwd: data(kAccumulatorPair, kAccumulatorPair); break;
        case Op::Xlat:
            effects.may_leave = true;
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
        case Op::MovToSegment:
        case Op::JmpFar:
        case Op::JmpIndirect: effects.may_leave = true; break;
        case Op::Cbw:
        case Op::Lahf: data(only(Eax), only(Eax)); break;
        case Op::Xchg:
        case Op::Xadd: effects.written |= register_in(in.src); break;
        case Op::Loop:
        case Op::Loope:
        case Op::Loopne:
        case Op::Jcxz: pointers(only(Ecx), only(Ecx)); break;
        case Op::Popa: effects.written = kAllRegisters & ~only(Esp); break;
        case Op::Enter:
        case Op::Leave: data(only(Ebp), only(Ebp)); break;
        default: break;
    }
}

void add_stack_effects(Op op, Effects& effects) {
    const bool pushes = op == Op::Push || op == Op::PushSegment || op == Op::Pusha ||
                        op == Op::Pushf || op == Op::Enter || is_call(op);
    effects.uses_stack = pushes || (op >= Op::Push && op <= Op::Leave) || op == Op::Ret ||
                         op == Op::RetFar || op == Op::Iret;
    effects.stores |= pushes;
    effects.may_leave |= effects.uses_stack;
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
    if (writes_destination(in.op)) {
        effects.written = register_in(in.dst);
        effects.stores = in.dst.is_memory();
    }
    if (has_memory_operand(in)) {
        effects.may_leave = in.op != Op::Lea;
        if (in.address_size == 4) effects.wide |= only(in.memory.base) | only(in.memory.index);
    }
    add_flag_effects(in, effects);
    add_implicit_operands(in, effects);
    add_stack_effects(in.op, effects);
    return effects;
}

}  // namespace turbo86::jit
