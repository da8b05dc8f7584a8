#pragma once

#include "interp/arrivals.h"

namespace turbo86::jit {

/// When each block is due for translation. A shared counter only makes that come early or late.
class Heat : public Arrivals {
public:
    using Arrivals::Arrivals;

    /// The block has run often enough to be translated along with a hot one that leads to it.
    bool is_warm(u32 linear) const { return counter(linear) * kWarmShare >= threshold_; }
    void make_hot(u32 linear) { counter(linear) = threshold_; }

    /// The block is interpreted `arrivals` more times than one that has never run.
    void cool(u32 linear, unsigned arrivals) {
        if (threshold_ != 0) counter(linear) = static_cast<i16>(-clamped(arrivals));
    }

    /// Other code is going to lie there.
    void forget_page(u32 linear) {
        if (threshold_ != 0)
            std::fill_n(&counter(page_start(linear)), kPageSize / kBytesPerCounter, 0);
    }

    void clear() {
        if (threshold_ != 0) std::fill_n(&counter(0), kCounters, 0);
    }

private:
    static constexpr int kWarmShare = 4;
};

}  // namespace turbo86::jit
