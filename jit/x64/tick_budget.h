#pragma once

#include "jit/x64/fallbacks.h"

namespace turbo86::jit {

/// With counted time, charges each block to JitState::account, and stops before the tick limit.
class TickBudget {
public:
    TickBudget(HostCode& code, Fallbacks& fallbacks) : code_(code), fallbacks_(fallbacks) {}

    /// Falls back to the interpreter unless the budget lasts from `block` to the next check.
    void check(const Block& block);
    void charge(u32 instructions, u32 ticks);
    /// Emits the constants that charge() has referred to.
    void emit_constants();

private:
    struct Charge {
        Label label;
        JitState::Account amount;
    };

    HostCode& code_;
    Fallbacks& fallbacks_;
    std::vector<Charge> charges_;
};

}  // namespace turbo86::jit
