#pragma once

#include "jit/ir/features.h"
#include "jit/ir/plan.h"

namespace turbo86::jit {

/// Says which instructions become host code. The interpreter runs the others.
struct EmitterCoverage {
    Model model;
    Features features;
    /// The interpreter runs those whose clocks depend on their operands, as only it can count them.
    bool interprets_variable_clocks;
    /// The interpreter runs calls and returns, so that a profiler sees them.
    bool interprets_calls;

    bool can_emit(const Instruction& instruction, CpuMode mode) const;
};

/// True if the instruction's emitter can read its immediate from guest memory as it runs.
bool can_load_immediate(const Instruction& instruction);
/// True if the instruction's emitter can read its displacement from guest memory as it runs.
bool can_load_displacement(const Instruction& instruction);
/// True if the last two bytes of the instruction may be a segment that a loader has relocated, and
/// its emitter can leave them to a relocation.
bool has_segment_field(const Instruction& instruction);

}  // namespace turbo86::jit
