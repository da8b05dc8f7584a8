#include "jit/exit_rate_monitor.h"

#include <algorithm>

namespace turbo86::jit {

void ExitRateMonitor::note_exit() {
    if (!is_on_) return;
    const u32 here = position();
    if (--exits_until_measurement_ == 0) {
        exits_until_measurement_ = tuning::kExitsBetweenMeasurements;
        // The distance to the last exit at this address is the number of exits in one iteration.
        for (u32 exits = 1; exits <= recent_exits_.size(); ++exits) {
            if (recent_exits_[(exit_count_ - exits) % recent_exits_.size()] != here) continue;
            phase_ = Phase::Measuring;
            loop_start_ = here;
            phase_end_ = cpu_.counters.instructions + u64{exits} * tuning::kInstructionsPerExit;
            break;
        }
    }
    recent_exits_[exit_count_++ % recent_exits_.size()] = here;
}

u64 ExitRateMonitor::next_stretch() {
    const u64 now = cpu_.counters.instructions;
    if (phase_ == Phase::Measuring && position() == loop_start_) {
        // The iteration has ended in fewer instructions than its exits cost. The loop is measured
        // again soon after the stretch, as it is probably still running.
        phase_ = Phase::Interpreting;
        phase_end_ = now + stretch_;
        stretch_ = std::min(2 * stretch_, tuning::kMaxInterpretedStretch);
        exits_until_measurement_ = 2 * tuning::kMaxExitsPerIteration;
    }
    if (now < phase_end_) return phase_ == Phase::Measuring ? 1 : phase_end_ - now;
    if (phase_ == Phase::Measuring) stretch_ = tuning::kMinInterpretedStretch;
    phase_ = Phase::Translating;
    return 0;
}

void ExitRateMonitor::reset() {
    phase_ = Phase::Translating;
    recent_exits_ = {};
    exits_until_measurement_ = tuning::kExitsBetweenMeasurements;
    stretch_ = tuning::kMinInterpretedStretch;
}

}  // namespace turbo86::jit
