#pragma once

#include <algorithm>
#include <utility>

#include "interp/interpreter.h"
#include "jit/ir/tuning.h"
#include "support/huge_pages.h"

namespace turbo86::jit {

/// How often each block has been entered, by linear address, and so when it is due for translation.
/// Addresses may share a counter, which only makes that come early or late.
class ExecutionCounts final : public BlockObserver {
public:
    explicit ExecutionCounts(unsigned threshold) : threshold_(clamped(threshold)) {}

    /// While eager, a block is hot from the start, and only back_off() makes it wait.
    void set_eager(bool eager) {
        is_eager_ = eager;
        hot_from_ = eager ? 0 : threshold_;
    }
    bool is_eager() const { return is_eager_; }

    /// Counts one more execution, and returns true if the block was already hot.
    bool should_stop_at(u32 linear) override { return count_up_to(hot_from_, linear); }
    /// Like should_stop_at(), with the usual threshold even while eager.
    bool count_up_to_threshold(u32 linear) { return count_up_to(threshold_, linear); }

    /// True if the block has run often enough to be translated along with a hot one.
    bool is_warm(u32 linear) const {
        return counter(linear) * tuning::kWarmShareOfThreshold >= hot_from_;
    }
    void make_hot(u32 linear) {
        if (is_eager_ && !is_dirty_) return;
        writable_counter(linear) = hot_from_;
    }

    /// Has the block interpreted `executions` more times than one that has never run.
    void back_off(u32 linear, unsigned executions) {
        if (threshold_ != 0) writable_counter(linear) = static_cast<i16>(-clamped(executions));
    }

    /// Forgets the counts of a page in which other code is going to lie.
    void forget_page(u32 linear) {
        if (!is_dirty_) return;
        std::fill_n(&counter(page_start(linear)), kPageSize / tuning::kBytesPerExecutionCounter, 0);
    }

    void clear() {
        if (std::exchange(is_dirty_, false) && threshold_ != 0)
            std::fill_n(&counter(0), tuning::kExecutionCounters, 0);
    }

private:
    static i16 clamped(unsigned count) { return static_cast<i16>(std::min(count, 32'000U)); }

    i16& counter(u32 linear) const {
        const u32 index = linear / tuning::kBytesPerExecutionCounter % tuning::kExecutionCounters;
        return reinterpret_cast<i16*>(counters_.data())[index];
    }

    i16& writable_counter(u32 linear) {
        is_dirty_ = true;
        return counter(linear);
    }
    bool count_up_to(i16 limit, u32 linear) {
        if (counter(linear) >= limit) return true;
        ++writable_counter(linear);
        return false;
    }

    i16 threshold_;
    i16 hot_from_ = threshold_;
    bool is_eager_ = false;
    bool is_dirty_ = false;  // Some counter may not be zero.
    Mapping counters_ = zeroed_in_huge_pages(tuning::kExecutionCounters * sizeof(i16));
};

}  // namespace turbo86::jit
