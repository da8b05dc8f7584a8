#pragma once

#include "jit/ir/effects.h"

// Guest state that emitted code knows when it is translated, and so does not store as it runs. It
// is flushed at the edge of a block, or applied from a safepoint when emitted code is left in
// between.

namespace turbo86::jit {

/// Flags whose guest values are constants that the host's flags do not show.
struct LazyFlags {
    FlagSet mask = 0;
    FlagSet values = 0;

    bool operator==(const LazyFlags&) const = default;
};

/// What still belongs in FpuPointers.
struct LazyX87Pointers {
    u32 eip = 0;
    MemoryOperand data;  ///< In terms of the host's registers as they are now.
    u16 opcode = 0;
    bool has_code = false;  ///< `eip` and `opcode` are to be stored.
    u8 data_size = 0;       ///< The address size of `data`, or 0 if it is not to be stored.
};

struct LazyState {
    i32 stack_offset = 0;  ///< Still to be added to the stack pointer.
    LazyFlags flags;
    LazyX87Pointers x87;
};

}  // namespace turbo86::jit
