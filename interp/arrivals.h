#pragma once

#include <algorithm>

#include "support/huge_pages.h"

namespace turbo86 {

/// How often each block has been entered, by linear address. Addresses may share a counter.
class Arrivals {
public:
    explicit Arrivals(unsigned threshold) : threshold_(clamped(threshold)) {}

    /// Counts one more, and tells whether the threshold had been reached.
    bool arrive(u32 linear) {
        i16& count = counter(linear);
        if (count >= threshold_) return true;
        ++count;
        return false;
    }

protected:
    static constexpr u32 kBytesPerCounter = 4;
    static constexpr u32 kCounters = 4 * kMiB / kBytesPerCounter;

    static i16 clamped(unsigned count) { return static_cast<i16>(std::min(count, 32'000U)); }

    i16& counter(u32 linear) const {
        return reinterpret_cast<i16*>(counters_.data())[linear / kBytesPerCounter % kCounters];
    }

    i16 threshold_;

private:
    Mapping counters_ = zeroed_in_huge_pages(kCounters * sizeof(i16));
};

}  // namespace turbo86
