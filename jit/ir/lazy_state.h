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

/// An ADD or SUB of a constant to the stack pointer whose flags are the guest's, though the host
/// has not computed them. A later instruction of the block overwrites them, so only an exit needs
/// them.
struct LazyStackFlags {
    i32 position = 0;  ///< The stack pointer before it, relative to the host's register.
    i16 amount = 0;
    u8 size = 0;  ///< The operand size, or 0 if there is no such instruction.
    bool subtracts = false;

    /// The arithmetic flags, if the host's register for ESP holds `host_pointer`.
    u32 evaluate(u32 host_pointer) const;
};

/// What still belongs in FpuPointers.
struct LazyX87Pointers {
    /// As `data_size`: the offset has been stored, and the selector of `data.segment` has not.
    static constexpr u8 kOnlySelector = 1;

    u32 eip = 0;
    MemoryOperand data;  ///< In terms of the host's registers as they are now.
    u16 opcode = 0;
    bool has_code = false;  ///< `eip` and `opcode` are to be stored.
    u8 data_size = 0;       ///< The address size of `data`, or 0 if it is not to be stored.
};

struct LazyState {
    i32 stack_offset = 0;  ///< Still to be added to the stack pointer.
    LazyFlags flags;
    LazyStackFlags stack_flags;
    LazyX87Pointers x87;
};

}  // namespace turbo86::jit
