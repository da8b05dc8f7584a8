#pragma once

#include "jit/ir/plan.h"

namespace turbo86::jit {

/// Gives the Probed form to the accesses that would trap in any other, if their segments stay as
/// they are in `state`. A wrong guess costs a few host instructions.
void predict_probed_accesses(UnitPlan& plan, const CpuState& state);

}  // namespace turbo86::jit
