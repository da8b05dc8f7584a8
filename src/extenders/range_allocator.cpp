#include "extenders/range_allocator.h"

#include <algorithm>
#include <bit>

namespace turbo86::extenders {

RangeAllocator::SizeIndex::SizeIndex(u32 key_limit)
    : nodes_(kRoot + 1), top_bit_(std::bit_floor(key_limit)) {}

void RangeAllocator::SizeIndex::set(u32 node, u32 bit, u32 key, u32 size) {
    if (bit == 0) {
        nodes_[node].largest = size;
        return;
    }
    const unsigned side = (key & bit) != 0 ? 1 : 0;
    if (nodes_[node].children[side] == 0) {
        if (size == 0) return;
        nodes_[node].children[side] = nodes_.size();
        nodes_.emplace_back();
    }
    const auto [low, high] = nodes_[node].children;
    set(side == 0 ? low : high, bit >> 1, key, size);
    nodes_[node].largest = std::max(nodes_[low].largest, nodes_[high].largest);
}

std::optional<u32> RangeAllocator::SizeIndex::first_fit(u32 node, u32 bit, u32 prefix, u32 lowest,
                                                        u64 size) const {
    const u32 last_key = bit == 0 ? prefix : prefix | bit | (bit - 1);
    if (nodes_[node].largest < size || last_key < lowest) return std::nullopt;
    if (bit == 0) return prefix;
    const auto [low, high] = nodes_[node].children;
    const std::optional<u32> key = first_fit(low, bit >> 1, prefix, lowest, size);
    return key ? key : first_fit(high, bit >> 1, prefix | bit, lowest, size);
}

RangeAllocator::Gap RangeAllocator::gap_before(Ranges::const_iterator range, u32 alignment,
                                               u32 lowest) const {
    const u32 from = std::max(lowest, range == used_.begin() ? start_ : std::prev(range)->second);
    const u32 start = (from + alignment - 1) / alignment * alignment;
    const u32 end = (range == used_.end() ? end_ : range->first) / alignment * alignment;
    return {start, end - std::min(start, end)};
}

RangeAllocator::SizeIndex& RangeAllocator::index_for(u32 alignment) {
    const auto [entry, is_new] = indexes_.try_emplace(alignment, end_);
    for (auto range = used_.begin(); is_new && range != used_.end(); ++range) {
        entry->second.set(range->first, gap_before(range, alignment).size);
    }
    return entry->second;
}

void RangeAllocator::update_indexes(Ranges::const_iterator range) {
    if (range == used_.end()) return;
    for (auto& [alignment, index] : indexes_) {
        index.set(range->first, gap_before(range, alignment).size);
    }
}

u32 RangeAllocator::largest_free(u32 alignment) {
    return std::max(index_for(alignment).largest(), gap_before(used_.end(), alignment).size);
}

std::optional<u32> RangeAllocator::find(u64 size, u32 alignment, u32 lowest) {
    auto above = used_.upper_bound(lowest);
    Gap gap = gap_before(above, alignment, lowest);
    if (gap.size < size && above != used_.end()) {
        const std::optional<u32> key = index_for(alignment).first_fit(above->first + 1, size);
        gap = gap_before(key ? used_.find(*key) : used_.end(), alignment);
    }
    return gap.size >= size ? std::optional(gap.start) : std::nullopt;
}

void RangeAllocator::claim(u32 start, u32 size) {
    const auto range = used_.emplace(start, start + size).first;
    used_total_ += size;
    update_indexes(range);
    update_indexes(std::next(range));
}

u32 RangeAllocator::release(u32 start) {
    const auto range = used_.find(start);
    if (range == used_.end()) return 0;
    const u32 size = range->second - start;
    used_total_ -= size;
    for (auto& [alignment, index] : indexes_) index.set(start, 0);
    update_indexes(used_.erase(range));
    return size;
}

bool RangeAllocator::fits_in_place(u32 start, u64 size) const {
    const auto next = used_.upper_bound(start);
    return start + size <= (next == used_.end() ? end_ : next->first);
}

}  // namespace turbo86::extenders
