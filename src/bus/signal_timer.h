#pragma once

#include <ctime>

#include "bus/cpu_lines.h"
#include "bus/scheduler.h"

namespace turbo86 {

/// Makes an exit request at a given time of the host, by a signal to the thread that made the
/// timer. It installs a handler for the whole process, so it is not for use in the library.
class SignalTimer {
public:
    explicit SignalTimer(ExitRequest& request);
    SignalTimer(const SignalTimer&) = delete;
    SignalTimer& operator=(const SignalTimer&) = delete;
    ~SignalTimer();

    /// False if the host has refused the timer, which then never fires.
    bool exists() const { return exists_; }

    // The timer fires once, and each of these three replaces any earlier setting.

    /// `deadline` is a time of the host's monotonic clock.
    void fire_at(Nanoseconds deadline) { set(deadline, TIMER_ABSTIME); }
    void fire_after(Nanoseconds delay) { set(delay, 0); }
    void cancel() { set(0, 0); }

    /// True if the timer has fired since the last call.
    bool take_expiry() { return has_fired_ && has_fired_.exchange(false); }

private:
    void set(Nanoseconds time, int flags);

    ExitRequest& request_;
    std::atomic<bool> has_fired_{false};
    timer_t timer_{};
    bool exists_ = false;
};

}  // namespace turbo86
