#pragma once

#include "jit/cache/bump_allocator.h"
#include "jit/cache/unit.h"

namespace turbo86::jit {

/// An exit of an installed unit, in the list of those that lead to one guest address.
struct Link {
    Unit* unit = nullptr;
    const UnitExit* exit = nullptr;
    Link* next = nullptr;
};

/// What the code cache knows of one guest address.
struct BlockEntry {
    Unit* unit = nullptr;            ///< The unit that can be entered here.
    Unit* returning_unit = nullptr;  ///< The unit whose call returns here.
    Link* first_link = nullptr;      ///< The exits that lead here. Some may be of dead units.
    u16 host = 0;                    ///< Where `unit` is entered.
    u16 return_host = 0;             ///< Where `returning_unit` is entered.
    bool in_table = false;           ///< Indirect branches want the address in the dispatch table.

    /// The host code for this address, or null.
    const u8* code() const { return unit != nullptr ? unit->code + host : nullptr; }
};

/// A hash table of BlockEntry by EIP, with open addressing, in the memory of a BumpAllocator.
class BlockEntries {
public:
    BlockEntry* find(u32 eip) const { return slots_.empty() ? nullptr : slot_for(eip).entry; }
    BlockEntry& find_or_add(u32 eip, BumpAllocator& memory);

    /// Calls `visit(eip, entry)` for each entry.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (const Slot& slot : slots_) {
            if (slot.entry != nullptr) visit(slot.eip, *slot.entry);
        }
    }

private:
    struct Slot {
        u32 eip;
        BlockEntry* entry;
    };

    Slot& slot_for(u32 eip) const {
        constexpr u64 kGoldenRatio = 0x9E3779B97F4A7C15;
        // Discovery asks for neighbours, so those share a cache line.
        for (std::size_t index = (eip / 16 * kGoldenRatio >> 32) * 4;; ++index) {
            Slot& slot = slots_[index & (slots_.size() - 1)];
            if (slot.entry == nullptr || slot.eip == eip) return slot;
        }
    }

    std::span<Slot> slots_;
    std::size_t count_ = 0;
};

/// The installed code of one context, by EIP.
struct BlockCache {
    CodeContext context;
    /// The dispatch table: for each EIP, the distance from the miss stub to its host code. Zero
    /// therefore means a miss.
    u32* table = nullptr;
    const u32* tables = nullptr;  ///< The start of the mapping that holds `table`.
    Mapping own_table;            ///< That mapping, for 32-bit code. 16-bit code shares one.
    /// No unit here relies on an offset above this. The CS limit is kept out of the context because
    /// DJGPP programs raise it as their heap grows.
    u32 highest_offset = 0;
    BlockEntries entries;

    /// The unit that can be entered at `eip`, or null.
    Unit* unit_at(u32 eip) const {
        const BlockEntry* entry = entries.find(eip);
        return entry != nullptr ? entry->unit : nullptr;
    }
};

}  // namespace turbo86::jit
