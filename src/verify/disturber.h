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

    void start();
    void stop();

private:
    void set_period(long nanoseconds);

    timer_t timer_{};
};

}  // namespace turbo86::verify
