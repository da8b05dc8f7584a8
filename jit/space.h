#pragma once

#include "jit/record_pool.h"
#include "jit/unit.h"

namespace turbo86::jit {

/// What is known of one guest address.
struct Target {
    Unit* unit = nullptr;  ///< That can be entered here.
    const u8* code = nullptr;
    Unit* landing_unit = nullptr;  ///< Whose call returns here.
    const u8* landing = nullptr;
    Exit* first_link = nullptr;  ///< The exits that lead here, linked or not, some of them dead.
    bool in_table = false;
};

/// Targets by EIP, with open addressing, in a RecordPool.
class Targets {
public:
    Target* find(u32 eip) const { return slots_.empty() ? nullptr : slot_for(eip).target; }
    Target& find_or_add(u32 eip, RecordPool& pool);

private:
    struct Slot {
        u32 eip;
        Target* target;
    };

    Slot& slot_for(u32 eip) const {
        constexpr u64 kGoldenRatio = 0x9E3779B97F4A7C15;
        // Discovery asks for neighbours, so those share a cache line.
        for (std::size_t index = (eip / 16 * kGoldenRatio >> 32) * 4;; ++index) {
            Slot& slot = slots_[index & (slots_.size() - 1)];
            if (slot.target == nullptr || slot.eip == eip) return slot;
        }
    }

    std::span<Slot> slots_;
    std::size_t count_ = 0;
};

/// The translations of one context.
struct Space {
    Context context;
    /// For each EIP, the distance from the miss stub to its code. Zero therefore means a miss.
    u32* table = nullptr;
    const u32* tables = nullptr;  ///< The start of the mapping that holds `table`.
    Mapping own_table;            ///< Of 32-bit code. Those of 16-bit code share an arena.
    /// No translation relies on an offset above this. It is kept out of the context because DJGPP
    /// programs raise their CS limit as their heap grows.
    u32 highest_offset = 0;
    Targets targets;

    const Target* find(u32 eip) const { return targets.find(eip); }
};

}  // namespace turbo86::jit
