#pragma once

#include "jit/cache/unit.h"
#include "jit/store/bump_allocator.h"

namespace turbo86::jit {

/// An exit of an installed unit, in the list of those that lead to one guest address.
struct Link {
    Unit* unit = nullptr;
    const UnitExit* exit = nullptr;
    Link* next = nullptr;
};

/// What the code cache knows of one guest address that something has wanted to go to.
struct BlockEntry {
    u32 eip = 0;
    u16 host = 0;                   ///< Where `unit` is entered.
    bool is_used = false;           ///< Its slot in the BlockEntries is taken.
    bool in_table = false;          ///< Indirect branches want the address in the dispatch table.
    Unit* unit = nullptr;           ///< The unit that can be entered here.
    Unit* previous_unit = nullptr;  ///< The last unit that was removed from here.
    Link* first_link = nullptr;     ///< The exits that lead here. Some may be of dead units.

    /// The host code for this address, or null.
    const u8* code() const { return unit != nullptr ? unit->code + host : nullptr; }
};

/// A hash table of BlockEntry by EIP, with open addressing, in the memory of a BumpAllocator.
/// Adding an entry may move all the others.
class BlockEntries {
public:
    BlockEntry* find(u32 eip) const {
        BlockEntry* slot = slots_.empty() ? nullptr : &slot_for(eip);
        return slot != nullptr && slot->is_used ? slot : nullptr;
    }
    BlockEntry& find_or_add(u32 eip, BumpAllocator& memory);

private:
    BlockEntry& slot_for(u32 eip) const {
        constexpr u64 kGoldenRatio = 0x9E3779B97F4A7C15;
        for (std::size_t index = eip * kGoldenRatio >> 32;; ++index) {
            BlockEntry& slot = slots_[index & (slots_.size() - 1)];
            if (!slot.is_used || slot.eip == eip) return slot;
        }
    }

    std::span<BlockEntry> slots_;
    std::size_t count_ = 0;
};

/// The installed code of one context, by EIP.
struct BlockCache {
    CodeContext context;
    /// The dispatch table: for each EIP, the distance from the miss stub to its host code. Zero
    /// therefore means a miss.
    u32* table = nullptr;
    u32* tables = nullptr;  ///< The start of the mapping that holds `table`: see DispatchTables.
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
