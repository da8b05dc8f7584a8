#include "interp/decode_cache.h"

#include <utility>

#include "support/huge_pages.h"

namespace turbo86::interp {

void DecodeCache::start(Mapping memory) {
    memory_ = std::move(memory);
    const std::size_t index_bytes = memory_.size() / 8;
    index_ = reinterpret_cast<u16*>(memory_.data());
    index_mask_ = index_bytes / sizeof(u16) - 1;
    entries_ = reinterpret_cast<Entry*>(memory_.data() + index_bytes);
    capacity_ = (memory_.size() - index_bytes) / sizeof(Entry) - 1;
}

void DecodeCache::make_room() {
    constexpr std::size_t kMaxBytes = 2 * kHugePageSize;
    // A program whose code comes from the translation cache seldom needs more than two laps.
    constexpr unsigned kLapsBeforeHugePage = 1;
    constexpr unsigned kLapsBeforeMost = 7;
    static_assert(kMaxBytes / sizeof(Entry) <= 0x10000, "The index holds words.");
    if (laps_ == kLapsBeforeHugePage) start(zeroed_in_huge_pages(kHugePageSize));
    if (laps_ == kLapsBeforeMost) start(zeroed_in_huge_pages(kMaxBytes));
    ++laps_;
    next_ = 0;
}

}  // namespace turbo86::interp
