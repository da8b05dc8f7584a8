#pragma once

#include <algorithm>
#include <array>

#include "interp/interpreter.h"
#include "jit/ir/tuning.h"
#include "support/host_memory.h"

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
        if (counter(linear) != hot_from_) writable_counter(linear) = hot_from_;
    }

    /// Has the block interpreted `executions` more times than one that has never run.
    void back_off(u32 linear, unsigned executions) {
        if (threshold_ != 0) writable_counter(linear) = static_cast<i16>(-clamped(executions));
    }

    /// Forgets the counts of a page in which other code is going to lie.
    void forget_page(u32 linear) {
        const u32 first = index_of(page_start(linear));
        if (!is_in_use_[first / kCountersPerHostPage]) return;
        std::fill_n(counters() + first, kPageSize / tuning::kBytesPerExecutionCounter, 0);
    }

    void clear() { is_in_use_.fill(false); }

private:
    static constexpr u32 kCountersPerHostPage = kPageSize / sizeof(i16);

    static i16 clamped(unsigned count) { return static_cast<i16>(std::min(count, 32'000U)); }
    static u32 index_of(u32 linear) {
        return linear / tuning::kBytesPerExecutionCounter % tuning::kExecutionCounters;
    }

    i16* counters() const { return reinterpret_cast<i16*>(memory_.data()); }

    i16 counter(u32 linear) const {
        const u32 index = index_of(linear);
        return is_in_use_[index / kCountersPerHostPage] ? counters()[index] : i16{0};
    }

    i16& writable_counter(u32 linear) {
        const u32 index = index_of(linear);
        const u32 page = index / kCountersPerHostPage;
        if (!is_in_use_[page]) {
            std::fill_n(counters() + std::size_t{page} * kCountersPerHostPage, kCountersPerHostPage,
                        0);
            is_in_use_[page] = true;
        }
        return counters()[index];
    }

    bool count_up_to(i16 limit, u32 linear) {
        if (counter(linear) >= limit) return true;
        ++writable_counter(linear);
        return false;
    }

    i16 threshold_;
    i16 hot_from_ = threshold_;
    bool is_eager_ = false;
    // The counters of a host page that is not in use are zero, whatever the page holds. So reading
    // them causes no page fault, and clear() need not touch them.
    std::array<bool, tuning::kExecutionCounters / kCountersPerHostPage> is_in_use_{};
    Mapping memory_ = Mapping::zeroed(tuning::kExecutionCounters * sizeof(i16));
};

}  // namespace turbo86::jit
