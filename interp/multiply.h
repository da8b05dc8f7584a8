#pragma once

#include "interp/core.h"

namespace turbo86::interp {

/// Raises a divide error. Up to the 186, its handler returns to the next instruction.
[[noreturn]] inline void raise_divide_error(Core& core) {
    if (core.model <= Model::I186) core.state.eip = core.next_eip;
    raise(Vector::DivideError);
}

}  // namespace turbo86::interp
