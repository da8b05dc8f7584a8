#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "support/types.h"

namespace turbo86::extenders {

/// Hands out ranges of numbers, such as addresses or selectors, by first fit. Each operation takes
/// logarithmic time, however many ranges there are and however scattered the gaps.
class RangeAllocator {
public:
    RangeAllocator(u32 start, u32 end) : start_(start), end_(end) {}

    u32 free_total() const { return end_ - start_ - used_total_; }
    u32 largest_free(u32 alignment);
    /// The first free place at or above `lowest`. `size` is a multiple of `alignment`.
    std::optional<u32> find(u64 size, u32 alignment, u32 lowest = 0);

    /// Marks a free range as used.
    void claim(u32 start, u32 size);
    /// Frees the range that begins at `start`, and gives its size. Gives 0 if there is none.
    u32 release(u32 start);
    /// Whether the used range at `start` could have this size without moving.
    bool fits_in_place(u32 start, u64 size) const;

private:
    using Ranges = std::map<u32, u32>;  // The end of each used range, by its start.

    /// A size for each key, in a binary trie whose nodes know the largest size below them.
    class SizeIndex {
    public:
        explicit SizeIndex(u32 key_limit);

        u32 largest() const { return nodes_[kRoot].largest; }
        void set(u32 key, u32 size) { set(kRoot, top_bit_, key, size); }
        /// The least key from `lowest` on whose size is at least `size`, which must be above 0.
        std::optional<u32> first_fit(u32 lowest, u64 size) const {
            return first_fit(kRoot, top_bit_, 0, lowest, size);
        }

    private:
        struct TrieNode {
            u32 largest = 0;
            std::array<u32, 2> children{};  // Node 0 stands for an empty branch.
        };
        static constexpr u32 kRoot = 1;

        void set(u32 node, u32 bit, u32 key, u32 size);
        std::optional<u32> first_fit(u32 node, u32 bit, u32 prefix, u32 lowest, u64 size) const;

        std::vector<TrieNode> nodes_;
        u32 top_bit_;
    };

    struct Gap {
        u32 start;
        u32 size;
    };

    /// The aligned part of what is free below `range`, which may be the end of the map.
    Gap gap_before(Ranges::const_iterator range, u32 alignment, u32 lowest = 0) const;
    SizeIndex& index_for(u32 alignment);
    void update_indexes(Ranges::const_iterator range);

    u32 start_;
    u32 end_;
    u32 used_total_ = 0;
    Ranges used_;
    /// For each alignment that has been asked for, the size of the gap below each used range.
    std::map<u32, SizeIndex> indexes_;
};

}  // namespace turbo86::extenders
