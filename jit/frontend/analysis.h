#pragma once

#include "jit/ir/features.h"
#include "jit/ir/plan.h"

namespace turbo86::jit {

/// Fills in what the emitter needs to know of a discovered plan: each instruction's effects, the
/// wide registers, the blocks that poll, the live flags, and the ticks between budget checks.
void analyse(UnitPlan& plan, Model model, const Features& features);

/// Gives the Checked form to the stores that, by the CPU's present segments, go to a page that
/// holds code.
/// That saves each of them a trap and its unit a second translation.
void predict_stores_beside_code(UnitPlan& plan, Cpu& cpu);

}  // namespace turbo86::jit
