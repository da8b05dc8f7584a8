#pragma once

#include "cpu/model.h"
#include "cpu/op_traits.h"

// The clocks that each model takes, for CpuConfig::counts_clocks.

namespace turbo86 {

/// Fills Instruction::ticks and Instruction::taken_ticks.
void assign_clocks(Model model, Instruction& instruction);

/// While clocks are counted, the interpreter adds clocks_per_round() to such an instruction for
/// each round of its REP or each step of its count in CL.
constexpr bool has_variable_clocks(Model model, const Instruction& instruction) {
    const Op op = instruction.op;
    if (is_string(op)) return instruction.repeat != Repeat::None;
    return model <= Model::I286 && is_shift(op) && instruction.src.is_register();
}

unsigned clocks_per_round(Model model, const Instruction& instruction);

}  // namespace turbo86
