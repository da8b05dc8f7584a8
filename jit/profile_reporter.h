#pragma once

#include "cpu/profile_sink.h"
#include "jit/cache/unit.h"

namespace turbo86::jit {

/// Tells a profiler, if there is one, what the JIT has done.
class ProfileReporter {
public:
    explicit ProfileReporter(ProfileSink* sink) : sink_(sink) {}

    bool is_on() const { return sink_ != nullptr; }
    bool wants_calls() const { return is_on() && sink_->wants_calls; }

    void switch_to(ProfileSink::Activity activity) const {
        if (is_on()) sink_->switch_to(activity);
    }
    /// Notes that the instructions from `safepoint` to the end of its block have run `times` more
    /// often than the block's counter says, as emitted code was left or entered there.
    void correct(Unit& unit, u32 safepoint, int times) const {
        if (is_on()) unit.corrections[safepoint] += times;
    }

    void installed(const Unit& unit) const;
    void suffered(ProfileSink::Setback setback, const Unit& unit, u32 eip) const;
    /// Hands over the unit's counters, and clears them.
    void report_counts(Unit& unit) const;

private:
    ProfileSink* sink_;
};

}  // namespace turbo86::jit
