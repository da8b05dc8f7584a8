#pragma once

#include "jit/ir/plan.h"

namespace turbo86::jit {

/// AddressMarks the loads by which a tiny loop watches the BIOS tick count, so that they are slowed
/// down. Programs time such a loop to calibrate their delays, and Turbo Pascal's CRT unit dies with
/// "Runtime error 200" if one tick holds 3.6 million turns.
void slow_down_clock_loops(UnitPlan& plan, const CpuState& state);

/// The instructions of the loop that `block` closes, if that is small, stores nothing and reads an
/// address that it does not change. Otherwise none.
std::span<PlannedInstruction> possible_clock_loop(UnitPlan& plan, const Block& block);

}  // namespace turbo86::jit
