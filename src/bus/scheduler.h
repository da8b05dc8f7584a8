#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "bus/cpu_lines.h"
#include "support/types.h"

namespace turbo86 {

/// Guest time since power-on.
using Nanoseconds = u64;
constexpr Nanoseconds kMicrosecond = 1000;
constexpr Nanoseconds kMillisecond = 1000 * kMicrosecond;
constexpr Nanoseconds kSecond = 1000 * kMillisecond;
constexpr Nanoseconds kNever = std::numeric_limits<Nanoseconds>::max();

/// The source of guest time: the wall clock, a count of what the CPU has done, or a test.
class Clock {
public:
    virtual ~Clock() = default;
    virtual Nanoseconds now() const = 0;
};

class Timer;

/// The event queue. Its timers fire from the run loop, between instructions.
class Scheduler {
public:
    Scheduler(const Clock& clock, ExitRequest& exit_request)
        : clock_(clock), exit_request_(exit_request) {}

    Nanoseconds now() const { return clock_.now(); }
    Nanoseconds next_deadline() const;

    /// Fires each timer that is due, earliest first. One that is set again for a time that has
    /// already passed waits for the next call, so that the CPU gets a turn.
    void fire_due_timers();

private:
    friend class Timer;

    const Clock& clock_;
    ExitRequest& exit_request_;
    std::vector<Timer*> timers_;  // A PC has about ten, so a scan beats a heap.
};

/// One event that a device can set, move and cancel.
class Timer {
public:
    Timer(Scheduler& scheduler, std::function<void()> action);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer();

    void set(Nanoseconds deadline);
    void set_after(Nanoseconds delay) { set(scheduler_.now() + delay); }
    void cancel() { set(kNever); }
    bool is_set() const { return deadline_ != kNever; }
    Nanoseconds deadline() const { return deadline_; }

private:
    friend class Scheduler;

    Scheduler& scheduler_;
    std::function<void()> action_;
    Nanoseconds deadline_ = kNever;
    bool due_ = false;
};

}  // namespace turbo86
