#pragma once

#include "jit/x64/host_code.h"

namespace turbo86::jit {

/// Turns an analysed plan into an image, which stays valid until `builder` is used again. Null if
/// the host code is too long for an image, in which case the plan must be made smaller.
const UnitImage* emit_unit(const UnitPlan& plan, const EmitSettings& settings,
                           UnitBuilder& builder);

}  // namespace turbo86::jit
