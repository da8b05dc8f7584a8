#pragma once

#include "jit/features.h"
#include "jit/plan.h"

namespace turbo86::jit {

/// Which instructions become host code. The interpreter runs the others.
struct Coverage {
    Model model;
    Features features;
    bool leaves_variable_clocks;  ///< Those whose clocks depend on their operands.
    bool leaves_calls;            ///< Calls and returns, for a profiler to see.

    bool can_emit(const Instruction& instruction, Mode mode) const;
};

/// Its emitter can take the immediate from guest memory.
bool can_load_immediate(const Instruction& instruction);
/// Its emitter can take the displacement from guest memory.
bool can_load_displacement(const Instruction& instruction);

}  // namespace turbo86::jit
