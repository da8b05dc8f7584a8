#pragma once

#include "interp/core.h"

namespace turbo86::interp {

// The caller has found a coprocessor, and nothing in CR0 that forbids its use. If an exception is
// pending, these may signal it and leave EIP on the instruction, to be tried again.

void execute_x87(Core& core, const Instruction& in);
void wait_for_x87(Core& core);

}  // namespace turbo86::interp
