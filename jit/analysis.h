#pragma once

#include "jit/features.h"
#include "jit/plan.h"

namespace turbo86::jit {

/// Fills in what the emitter needs to know of a discovered plan: each step's effects, the wide
/// registers, the blocks that poll, the live flags, and the ticks between budget checks.
void analyse(Plan& plan, const Cpu& cpu, const Features& features);

/// Gives the Checked form to the stores that, by the CPU's present segments, go to a watched page.
/// That saves each of them a trap and its unit a second translation.
void predict_stores_beside_code(Plan& plan, Cpu& cpu);

}  // namespace turbo86::jit
