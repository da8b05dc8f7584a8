#pragma once

#include <functional>

#include "machine/settings.h"

namespace turbo86::bench {

/// What a guest has done so far, at the end of a lap.
struct Lap {
    u32 checksum = 0;
    /// The JIT leaves this zero unless it counts instructions.
    u64 instructions = 0;
    JitStatistics jit;
};

/// Runs a program made from guests/frame.asm until `goes_on` says no. Throws Error if the guest
/// dies or ends first.
void run_laps(Settings settings, const std::function<bool(const Lap&)>& goes_on);

}  // namespace turbo86::bench
