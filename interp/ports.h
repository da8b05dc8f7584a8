#pragma once

#include "interp/core.h"

namespace turbo86::interp {

/// Faults unless IOPL or the task's I/O bitmap allows the access.
void check_port(Core& core, u16 port, unsigned size);

// These make no such check.
u32 read_port(Core& core, u16 port, unsigned size);
void write_port(Core& core, u16 port, unsigned size, u32 value);

}  // namespace turbo86::interp
