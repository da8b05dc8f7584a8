#pragma once

#include "jit/x64/emit_context.h"

namespace turbo86::jit {

/// Has the interpreter fetch the current instruction unless its guarded bytes are still those that
/// it was translated from. Such bytes are not watched, so the guest can change them and change them
/// back at the cost of a store, as it does when it plants a RET in an unrolled loop.
void emit_code_guard(EmitContext& e);

}  // namespace turbo86::jit
