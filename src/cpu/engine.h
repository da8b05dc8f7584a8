#pragma once

#include <limits>

#include "support/types.h"

namespace turbo86 {

/// Why an engine returned to the run loop.
enum class Stop : u8 {
    None,      ///< Nothing calls for a stop. Only single steps return this.
    Yield,     ///< The tick limit is reached, or Cpu::must_yield().
    Halt,      ///< A HLT has run. EIP is past it.
    Service,   ///< A hypercall has run. EIP is past it.
    Shutdown,  ///< A triple fault.
};

constexpr u64 kNoTickLimit = std::numeric_limits<u64>::max();

/// Runs guest code on a Cpu. It delivers faults, traps and software interrupts itself, and leaves
/// hardware interrupts to the run loop, which may change any state between two calls.
class Engine {
public:
    virtual ~Engine() = default;

    /// Starts no instruction once Counters::ticks has reached `tick_limit`. A JIT that was built
    /// not to count ignores the limit in emitted code, and relies on exit requests.
    virtual Stop run(u64 tick_limit) = 0;
};

}  // namespace turbo86
