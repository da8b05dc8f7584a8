#pragma once

#include <unordered_map>

#include "jit/ir/plan.h"

namespace turbo86::jit {

/// What running the guest has taught about one byte of its code.
struct Hint {
    AccessForm form = AccessForm::Fast;  ///< For the instruction that starts here.
    u8 traps = 0;                        ///< How often that instruction has trapped to no avail.
    u8 rewrites = 0;                     ///< How often a store to this byte has invalidated a unit.
    u8 invalidations = 0;      ///< How often the guest has invalidated the unit whose head is here.
    u8 opcode_patches = 0;     ///< How many of those invalidations have changed an opcode.
    bool was_evicted = false;  ///< For the page that starts here: see try_to_evict_page().
    bool starts_block = false;  ///< Several units come here, and should share the code.
};

/// Hints by the offset of their byte in the backing store. None is needed for a right result.
class Hints {
public:
    Hint at(u32 backing) const {
        if (!may_have_any(backing, 1)) return {};
        const auto page = pages_.find(page_start(backing));
        if (page == pages_.end()) return {};
        const auto hint = page->second.find(backing);
        return hint == page->second.end() ? Hint{} : hint->second;
    }
    Hint& edit(u32 backing) {
        // The first few bits stand after the last too, for ranges that run over the end.
        for (u32 bit = backing % kBits; bit / 8 < edited_.size(); bit += kBits)
            edited_[bit / 8] |= 1 << bit % 8;
        return pages_[page_start(backing)][backing];
    }

    /// A quick test for the bytes of one instruction: false means that none of them has a hint.
    bool may_have_any(u32 backing, unsigned size) const {
        return (load_unaligned<u32>(&edited_[backing % kBits / 8]) >> backing % 8 &
                ((1U << size) - 1)) != 0;
    }
    u8 max_rewrites(u32 backing, u32 size) const {
        u8 highest = 0;
        for (u32 byte = backing; byte != backing + size; ++byte)
            highest = std::max(highest, at(byte).rewrites);
        return highest;
    }
    void forget_rewrites(u32 backing, u32 size) {
        for (u32 byte = backing; byte != backing + size; ++byte) {
            if (at(byte).rewrites != 0) edit(byte).rewrites = 0;
        }
    }

    void forget_page(u32 backing) { pages_.erase(page_start(backing)); }
    void clear() {
        if (pages_.empty()) return;
        pages_.clear();
        edited_ = {};
    }

private:
    static constexpr u32 kBits = 0x10000;

    std::array<u8, kBits / 8 + sizeof(u32)> edited_{};  // A Bloom filter with one hash.
    std::unordered_map<u32, std::unordered_map<u32, Hint>> pages_;
};

}  // namespace turbo86::jit
