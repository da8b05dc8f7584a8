#pragma once

#include "jit/x64/host_code.h"
#include "jit/x64/plan_cursor.h"

namespace turbo86::jit {

/// The guest's arithmetic flags are the host's, except where the host leaves a flag undefined that
/// cpu/undefined_flags.h defines. This class keeps those values lazy until something can see them.
class Flags {
public:
    Flags(HostCode& code, const PlanCursor& cursor, LazyState& lazy)
        : code_(code), cursor_(cursor), lazy_(lazy.flags), stack_flags_(lazy.stack_flags) {}

    /// True if something may read one of `flags` after the current instruction.
    bool is_live(FlagSet flags) const { return (cursor_.planned().live_after & flags) != 0; }
    /// True if the host has a wrong value for one of `flags`.
    bool is_lazy(FlagSet flags = kAllFlags) const { return (lazy_.mask & flags) != 0; }

    /// Notes that the host's `flags` are wrong, and that the guest's are as in `values`.
    void define(FlagSet flags, FlagSet values = 0) {
        lazy_.mask |= flags;
        lazy_.values = (lazy_.values & ~flags) | values;
    }
    /// Notes that the host is about to write the right values into `flags`.
    void overwrite(FlagSet flags) {
        lazy_.mask &= ~flags;
        lazy_.values &= ~flags;
        if (flags == kAllFlags) stack_flags_ = {};
    }
    /// Notes that the flags are those of a stack adjustment that the host does not run.
    void defer(const LazyStackFlags& adjustment) { stack_flags_ = adjustment; }
    /// Keeps deferred flags right when `offset` is added to the host's register for ESP.
    void follow_stack_flush(i32 offset) {
        if (stack_flags_.size != 0) stack_flags_.position -= offset;
    }

    /// Makes all the host's flags right if any of `wanted` is not. It takes the Temp register.
    void flush(FlagSet wanted = kAllFlags);

private:
    HostCode& code_;
    const PlanCursor& cursor_;
    LazyFlags& lazy_;
    LazyStackFlags& stack_flags_;
};

}  // namespace turbo86::jit
