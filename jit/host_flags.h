#pragma once

#include "jit/ir/lazy_state.h"
#include "jit/x64/jit_state.h"

namespace turbo86::jit {

/// The arithmetic flags of `eflags`, in the form of JitState::flags.
inline u32 host_flags_of(u32 eflags) {
    return (eflags & kLahfFlags) << 8 | ((eflags & flag::kOverflow) != 0 ? 1 : 0);
}

/// The guest's EFLAGS where emitted code has been left with `lazy` still to be applied. `stored` is
/// CpuState::eflags, which holds all but the arithmetic flags.
inline u32 eflags_at_exit(u32 stored, const JitState& jit_state, const LazyState& lazy) {
    if (lazy.stack_flags.size != 0) {
        return (stored & ~flag::kArithmetic) | lazy.stack_flags.evaluate(jit_state.registers[Esp]);
    }
    const u32 host =
        (jit_state.flags >> 8 & kLahfFlags) | ((jit_state.flags & 1) * flag::kOverflow);
    return (stored & ~flag::kArithmetic) | (host & ~lazy.flags.mask) | lazy.flags.values;
}

}  // namespace turbo86::jit
