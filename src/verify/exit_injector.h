#pragma once

#include "bus/signal_timer.h"

namespace turbo86::verify {

/// Raises an exit request at arbitrary moments, as the timer of a real-time run does but far more
/// often, to check that emitted code can be stopped anywhere. Its signal interrupts the thread that
/// created it, so it needs no second core.
class ExitInjector {
public:
    explicit ExitInjector(ExitRequest& exit_request);

    /// Arms the timer to fire once, soon. Each further call waits longer, so that even slow code
    /// makes progress.
    void start();
    /// Disarms the timer, and resets the delay to the shortest.
    void stop();

private:
    SignalTimer timer_;
    Nanoseconds delay_;
};

}  // namespace turbo86::verify
