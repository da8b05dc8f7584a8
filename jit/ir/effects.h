#pragma once

#include <optional>

#include "cpu/fpu_forms.h"
#include "cpu/op_traits.h"
#include "jit/ir/code_context.h"

namespace turbo86::jit {

/// Some of the six arithmetic flags, as bits of EFLAGS.
using FlagSet = u16;
constexpr FlagSet kAllFlags = flag::kArithmetic;

/// What the emitted form of an instruction does to registers and flags.
struct Effects {
    FlagSet flags_read = 0;
    FlagSet flags_written = 0;  ///< Those that it writes whatever its operands are.
    RegisterSet written = 0;    ///< Pushes and pops do not count as writing ESP.
    RegisterSet wide = 0;       ///< The registers that it uses with all 32 bits.
    /// It may leave emitted code before it has done anything, and then all flags can be seen.
    bool may_exit = false;
    bool stores = false;
    bool uses_stack = false;
};

Effects effects_of(const Instruction& instruction);

FlagSet flags_read_by(Condition condition);

/// The operand that holds the count of a shift, rotate or double shift. Null for other operations.
inline const Operand* shift_count_of(const Instruction& in) {
    if (is_shift(in.op)) return &in.src;
    return group_of(in.op) == OpGroup::DoubleShift ? &in.third : nullptr;
}

/// True for XOR or SUB of a register with itself.
inline bool clears_register(const Instruction& in) {
    return (in.op == Op::Xor || in.op == Op::Sub) && in.dst.is_register() && in.src.is_register() &&
           in.dst.index == in.src.index;
}

inline bool is_stack_pointer(const Operand& operand) {
    return operand.is_register() && operand.full_register() == Esp;
}

inline std::optional<Seg> segment_loaded_by(const Instruction& in) {
    if (in.op == Op::LoadFarPointer) return static_cast<Seg>(in.third.index);
    if (in.op == Op::MovToSegment || in.op == Op::PopSegment) return static_cast<Seg>(in.dst.index);
    return {};
}

/// True for FLDCW, after which the JIT may move to a mode that defers the x87's masks.
inline bool loads_x87_control_word(const Instruction& in) {
    return in.op == Op::Fpu &&
           fpu_form(Model::I486, in.opcode, in.modrm, in.size).op == FpuOp::LoadControl;
}

/// True if the instruction changes no segment, system register or privilege, and reaches no port,
/// unless it faults.
inline bool keeps_context(const Instruction& in) {
    return !ends_block(in.op) && group_of(in.op) != OpGroup::System &&
           !has_property(in.op, op_property::kPort) &&
           !has_property(in.op, op_property::kChangesMode);
}

/// True if the instruction can delay interrupts until the next instruction has run.
inline bool casts_shadow(const Instruction& in) {
    return in.op == Op::Sti ||
           ((in.op == Op::MovToSegment || in.op == Op::PopSegment) && in.dst.index == Ss);
}

}  // namespace turbo86::jit
