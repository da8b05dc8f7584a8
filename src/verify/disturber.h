#pragma once

#include <ctime>

#include "bus/cpu_lines.h"

namespace turbo86::verify {

/// Raises Attention at arbitrary moments, as the timer of a run in real time does, only far more
/// often. It interrupts the thread that made it, so it needs no second core.
class Disturber {
public:
    explicit Disturber(Attention& attention);
    Disturber(const Disturber&) = delete;
    Disturber& operator=(const Disturber&) = delete;
    ~Disturber();

    /// Raises it once, soon. Each further call waits longer, so that even slow code gets on.
    void start();
    /// The next start() is a first one again.
    void stop();

private:
    void set_delay(long nanoseconds);

    long delay_nanoseconds_;
    timer_t timer_{};
};

}  // namespace turbo86::verify
