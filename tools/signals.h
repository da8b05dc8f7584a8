#pragma once

#include <string_view>

#include "services/host_events.h"

// A system call that blocks, such as a write to a stalled pipe, must not hold up --timeout or
// Ctrl-C. So once either has come, SIGALRM "nudges" the process several times a second, which makes
// such calls fail with EINTR.

namespace turbo86 {

/// Undoes what a parent may have left that would break a run: blocked traps or nudges. It also
/// makes a file that outgrows `ulimit -f` a write error instead of a signal.
void reset_inherited_signals();

/// Lets diff and fuzz learn how their children have ended, even if the parent ignores SIGCHLD.
void expect_children();

/// Starts the nudges after this much time, unless it is kNever.
void start_timeout(Nanoseconds timeout);

/// While it lives, Ctrl-C, SIGTERM, SIGHUP and the timeout stop the run in good order. A signal
/// that the parent ignores stays ignored. A second Ctrl-C ends the process at once.
class StopSignals {
public:
    explicit StopSignals(HostEvents& host);
    StopSignals(const StopSignals&) = delete;
    StopSignals& operator=(const StopSignals&) = delete;
    ~StopSignals();
};

/// Writes to standard error after the run. It gives up on a stalled stream once the timeout has
/// passed or a stop signal has come.
void print_message(std::string_view text);

/// Dies of the signal that stopped the run, if one did, so that make and the shell stop too.
void pass_on_stop_signal();

}  // namespace turbo86
