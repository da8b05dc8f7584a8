#pragma once

#include <optional>

#include "cpu/instruction.h"
#include "jit/context.h"

namespace turbo86::jit {

/// Some of the six arithmetic flags, as bits of EFLAGS.
using FlagSet = u16;
constexpr FlagSet kAllFlags = flag::kArithmetic;

/// What the emitted form of an instruction does to registers and flags.
struct Effects {
    FlagSet flags_read = 0;
    FlagSet flags_written = 0;  ///< Always, whatever the operands.
    RegisterSet written = 0;    ///< Apart from the steps of the stack pointer.
    RegisterSet wide = 0;       ///< Used with all 32 bits.
    /// It may leave emitted code before it has done anything, and then all flags can be seen.
    bool may_leave = false;
    bool stores = false;
    bool uses_stack = false;
};

Effects effects_of(const Instruction& instruction);

FlagSet flags_read_by(Condition condition);

inline bool is_string(Op op) { return op >= Op::Movs && op <= Op::Scas; }
inline bool is_shift(Op op) { return op >= Op::Rol && op <= Op::Sar; }
inline bool is_conditional(Op op) { return op == Op::Jcc || (op >= Op::Loop && op <= Op::Jcxz); }
inline bool is_relative_branch(Op op) { return op >= Op::Jcc && op <= Op::Jcxz; }
inline bool is_call(Op op) {
    return op == Op::Call || op == Op::CallIndirect || op == Op::CallFar ||
           op == Op::CallFarIndirect || op == Op::Int;
}

inline bool has_memory_operand(const Instruction& in) {
    return in.dst.is_memory() || in.src.is_memory();
}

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

/// Unless it faults, it changes no segment, system register or privilege, and reaches no port.
inline bool keeps_context(const Instruction& in) {
    if (in.op >= Op::Ins && in.op <= Op::Out) return false;
    return in.op <= Op::Verw && in.op != Op::Popf && !segment_loaded_by(in);
}

/// It can delay interrupts until the next instruction has run.
inline bool casts_shadow(const Instruction& in) {
    return in.op == Op::Sti ||
           ((in.op == Op::MovToSegment || in.op == Op::PopSegment) && in.dst.index == Ss);
}

}  // namespace turbo86::jit
