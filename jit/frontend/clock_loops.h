#pragma once

#include "jit/ir/plan.h"

namespace turbo86::jit {

/// AddressMarks the loads by which a tiny loop watches the BIOS tick count, so that they are slowed
/// down. Programs time such a loop to calibrate their delays, and Turbo Pascal's CRT unit dies with
/// "Runtime error 200" if one tick holds 3.6 million turns.
void slow_down_clock_loops(UnitPlan& plan, const CpuState& state);

}  // namespace turbo86::jit
