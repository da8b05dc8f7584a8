#pragma once

#include <memory>

#include "cpu/cpu.h"
#include "services/host_events.h"

namespace turbo86 {

struct Settings;

/// Guest time, and how the run loop keeps to it.
class GuestClock : public Clock {
public:
    /// Gives the clock the ticks to count. Call it once, before the guest runs.
    virtual void attach(const Counters& counters) = 0;

    /// The host_time() at which guest time reaches `deadline` by itself, if it does.
    virtual Nanoseconds host_time_of(Nanoseconds deadline) const = 0;
    /// The count of ticks at which the CPU has to stop for `deadline`.
    virtual u64 tick_limit_for(Nanoseconds deadline) const = 0;

    /// Lets time pass with the CPU halted, up to `deadline` or until input or a stop comes.
    virtual void idle_until(Nanoseconds deadline, HostEvents& host) = 0;
    /// Whether guest time is held to the host's by keep_pace().
    virtual bool is_paced() const { return false; }
    /// Sleeps while guest time is ahead of the host's.
    virtual void keep_pace(HostEvents& /*host*/) {}
};

/// The instructions in a second of deterministic time, unless a speed is given.
constexpr u64 kDeterministicRate = 50'000'000;

std::unique_ptr<GuestClock> make_clock(const Settings& settings);

/// The local date and time at guest time `now`, since 1970.
Nanoseconds calendar_time(const Settings& settings, Nanoseconds now);

}  // namespace turbo86
