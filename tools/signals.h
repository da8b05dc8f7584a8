#pragma once

#include "services/host_events.h"

namespace turbo86 {

/// While it lives, Ctrl-C, SIGTERM and SIGHUP stop the run in good order, and neither they nor the
/// timeout can be held up by a blocked system call. A second Ctrl-C ends the process at once.
class StopSignals {
public:
    StopSignals(HostEvents& host, Nanoseconds timeout);
    StopSignals(const StopSignals&) = delete;
    StopSignals& operator=(const StopSignals&) = delete;
    ~StopSignals();
};

/// Dies of the signal that stopped the run, if one did, so that make and the shell stop too.
void pass_on_stop_signal();

}  // namespace turbo86
