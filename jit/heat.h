#pragma once

#include <algorithm>

#include "support/huge_pages.h"

namespace turbo86::jit {

/// How often each block has been interpreted, by linear address. Addresses may share a counter,
/// which only makes a translation come early or late.
class Heat {
public:
    explicit Heat(unsigned threshold) : threshold_(static_cast<i16>(std::min(threshold, kMost))) {}

    /// Counts one arrival, and tells whether the block is due for translation.
    bool arrive(u32 linear) {
        i16& count = counter(linear);
        if (count >= threshold_) return true;
        ++count;
        return false;
    }

    /// The block has run often enough to be translated along with a hot one that leads to it.
    bool is_warm(u32 linear) const { return counter(linear) * kWarmShare >= threshold_; }
    void make_hot(u32 linear) { counter(linear) = threshold_; }

    /// The block is interpreted `arrivals` more times than one that has never run.
    void cool(u32 linear, unsigned arrivals) {
        if (threshold_ != 0)
            counter(linear) = static_cast<i16>(-static_cast<int>(std::min(arrivals, kMost)));
    }

    /// Other code is going to lie there.
    void forget_page(u32 linear) {
        if (threshold_ != 0)
            std::fill_n(&counter(page_start(linear)), kPageSize / kBytesPerCounter, 0);
    }

    void clear() {
        if (threshold_ != 0) std::memset(counters_.data(), 0, counters_.size());
    }

private:
    static constexpr unsigned kMost = 32000;
    static constexpr int kWarmShare = 4;
    static constexpr u32 kBytesPerCounter = 4;
    static constexpr u32 kCounters = 4 * kMiB / kBytesPerCounter;

    i16& counter(u32 linear) const {
        return reinterpret_cast<i16*>(counters_.data())[linear / kBytesPerCounter % kCounters];
    }

    i16 threshold_;
    Mapping counters_ = zeroed_in_huge_pages(kCounters * sizeof(i16));
};

}  // namespace turbo86::jit
