#pragma once

#include "interp/core.h"

namespace turbo86::interp {

/// The SMI pin: enters system management mode, to return to CS:EIP. Does nothing in that mode, on
/// a model without it, or on a 6x86 that has not enabled it.
void take_smi(Core& core);

}  // namespace turbo86::interp
