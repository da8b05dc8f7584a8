#pragma once

#include "services/guest.h"

namespace turbo86::dos {

/// What INT pushes: the flags, CS and IP.
constexpr u16 kInterruptFrameBytes = 6;

/// The places in the service ROM to which DOS sends the guest's CPU.
struct RomEntries {
    FarPointer dos_call;
    FarPointer run_is_over;
    FarPointer after_break;
    FarPointer after_critical_error;
    FarPointer after_idle_call;
    FarPointer after_idle_poll;
    FarPointer default_idle_handler;
    FarPointer default_critical_error_handler;
    FarPointer shell;
};

}  // namespace turbo86::dos
