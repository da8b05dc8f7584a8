#pragma once

#include <algorithm>

#include "interp/interpreter.h"
#include "jit/ir/tuning.h"
#include "support/huge_pages.h"

namespace turbo86::jit {

/// How often each block has been entered, by linear address, and so when it is due for translation.
/// Addresses may share a counter, which only makes that come early or late.
class ExecutionCounts final : public BlockObserver {
public:
    explicit ExecutionCounts(unsigned threshold) : threshold_(clamped(threshold)) {}

    /// Counts one more execution, and returns true if the block was already hot.
    bool should_stop_at(u32 linear) override {
        i16& count = counter(linear);
        if (count >= threshold_) return true;
        ++count;
        return false;
    }

    /// True if the block has run often enough to be translated along with a hot one.
    bool is_warm(u32 linear) const {
        return counter(linear) * tuning::kWarmShareOfThreshold >= threshold_;
    }
    void make_hot(u32 linear) { counter(linear) = threshold_; }

    /// Has the block interpreted `executions` more times than one that has never run.
    void back_off(u32 linear, unsigned executions) {
        if (threshold_ != 0) counter(linear) = static_cast<i16>(-clamped(executions));
    }

    /// Forgets the counts of a page in which other code is going to lie.
    void forget_page(u32 linear) {
        if (threshold_ == 0) return;
        std::fill_n(&counter(page_start(linear)), kPageSize / tuning::kBytesPerExecutionCounter, 0);
    }

    void clear() {
        if (threshold_ != 0) std::fill_n(&counter(0), tuning::kExecutionCounters, 0);
    }

private:
    static i16 clamped(unsigned count) { return static_cast<i16>(std::min(count, 32'000U)); }

    i16& counter(u32 linear) const {
        const u32 index = linear / tuning::kBytesPerExecutionCounter % tuning::kExecutionCounters;
        return reinterpret_cast<i16*>(counters_.data())[index];
    }

    i16 threshold_;
    Mapping counters_ = zeroed_in_huge_pages(tuning::kExecutionCounters * sizeof(i16));
};

}  // namespace turbo86::jit
