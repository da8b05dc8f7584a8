#pragma once

#include <ctime>

#include "bus/cpu_lines.h"

namespace turbo86::verify {

/// Raises Attention at arbitrary moments, as the timer of a real-time run does but far more often,
/// to check that emitted code can be stopped anywhere. Its signal interrupts the thread that
/// created it, so it needs no second core.
class ExitInjector {
public:
    explicit ExitInjector(Attention& attention);
    ExitInjector(const ExitInjector&) = delete;
    ExitInjector& operator=(const ExitInjector&) = delete;
    ~ExitInjector();

    /// Arms the timer to fire once, soon. Each further call waits longer, so that even slow code
    /// makes progress.
    void start();
    /// Disarms the timer, and resets the delay to the shortest.
    void stop();

private:
    void set_delay(long nanoseconds);

    long delay_nanoseconds_;
    timer_t timer_{};
};

}  // namespace turbo86::verify
