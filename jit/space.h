#pragma once

#include <unordered_map>
#include <vector>

#include "jit/unit.h"
#include "support/host_memory.h"

namespace turbo86::jit {

/// One of a unit's exits.
struct Link {
    Unit* unit;
    u32 exit;
};

/// What is known of one guest address.
struct Target {
    Unit* unit = nullptr;  ///< That can be entered here.
    const u8* code = nullptr;
    Unit* landing_unit = nullptr;  ///< Whose call returns here.
    const u8* landing = nullptr;
    bool in_table = false;
    std::vector<Link> links;  ///< The exits that lead here, linked or not.
};

/// The translations of one context.
struct Space {
    Context context;
    /// For each EIP, the distance from the miss stub to its code. Zero therefore means a miss.
    u32* table = nullptr;
    Mapping own_table;  ///< Of 32-bit code. Those of 16-bit code share an arena.
    /// No translation relies on an offset above this. It is kept out of the context because DJGPP
    /// programs raise their CS limit as their heap grows.
    u32 highest_offset = 0;
    std::unordered_map<u32, Target> targets;

    const Target* find(u32 eip) const {
        const auto found = targets.find(eip);
        return found == targets.end() ? nullptr : &found->second;
    }
};

}  // namespace turbo86::jit
