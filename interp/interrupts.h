#pragma once

#include "interp/core.h"

namespace turbo86::interp {

// Each of these enters a handler that returns to CS:EIP as it is now. What goes wrong on the way
// is delivered instead, up to a double fault, or Stop::Shutdown after that.

Stop deliver_fault(Core& core, const Fault& fault);
/// Reports Core::debug_causes, after the instruction that gave them.
Stop deliver_debug_trap(Core& core);
Stop deliver_external_interrupt(Core& core, u8 vector);

}  // namespace turbo86::interp
