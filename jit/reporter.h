#pragma once

#include "cpu/profile_sink.h"
#include "jit/record_pool.h"
#include "jit/unit.h"

namespace turbo86::jit {

/// Tells a profiler, if there is one, what the JIT has done.
class Reporter {
public:
    explicit Reporter(ProfileSink* sink) : sink_(sink) {}

    bool is_on() const { return sink_ != nullptr; }
    bool wants_calls() const { return is_on() && sink_->wants_calls; }

    void switch_to(ProfileSink::Activity activity) const {
        if (is_on()) sink_->switch_to(activity);
    }
    /// The instructions from `site` to the end of its block have run `times` more often than the
    /// block's counter says.
    void correct(Unit& unit, u32 site, int times) const {
        if (is_on()) unit.corrections[site] += times;
    }

    void translated(Unit& unit, const Plan& plan, RecordPool& records) const;
    void suffered(ProfileSink::Setback setback, const Unit& unit, u32 eip) const;
    /// Hands over the unit's counters, and clears them.
    void report_counts(Unit& unit) const;

private:
    ProfileSink* sink_;
};

}  // namespace turbo86::jit
