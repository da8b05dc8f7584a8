#pragma once

#include <algorithm>

#include "support/host_memory.h"

namespace turbo86::jit {

/// How often each block has been interpreted, by linear address. Addresses may share a counter,
/// which only makes a translation come early or late.
class Heat {
public:
    explicit Heat(unsigned threshold) : threshold_(static_cast<i16>(std::min(threshold, 30000U))) {}

    /// Counts one arrival, and tells whether the block is due for translation.
    bool arrive(u32 linear) {
        i16& count = counter(linear);
        if (count >= threshold_) return true;
        ++count;
        return false;
    }

    bool has_run(u32 linear) const { return threshold_ == 0 || counter(linear) != 0; }

    /// The block is interpreted `arrivals` more times than one that has never run.
    void cool(u32 linear, unsigned arrivals) {
        counter(linear) = static_cast<i16>(-static_cast<int>(std::min(arrivals, 32000U)));
    }

    void clear() { std::memset(counters_.data(), 0, counters_.size()); }

private:
    static constexpr u32 kCounters = 32 * kKiB;

    // Neighbours share a cache line and a page. No block is shorter than two bytes, but for a RET.
    i16& counter(u32 linear) const {
        return reinterpret_cast<i16*>(
            counters_.data())[(linear / 2 + (linear >> 16) * 1237) % kCounters];
    }

    i16 threshold_;
    Mapping counters_ = Mapping::zeroed(kCounters * sizeof(i16));
};

}  // namespace turbo86::jit
