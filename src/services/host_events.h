#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "bus/cpu_lines.h"
#include "bus/scheduler.h"
#include "support/host_descriptor.h"

namespace turbo86 {

/// Why a run has ended, if not by an Error.
enum class Ending : u8 {
    None,
    Exited,  ///< The guest is done, and has a status.
    Halted,  ///< With interrupts off, if Settings::ends_at_halt says so.
    TimedOut,
    Interrupted,   ///< By Ctrl-C, a closed window or the embedding program.
    OutputClosed,  ///< Nobody reads the pipe any more.
};

/// Unwinds a service that was blocked on the host. Only the run loop catches it.
struct RunStopped {};

/// The host's monotonic clock.
Nanoseconds host_time();
/// Like host_time(), but several times quicker to read. It moves in steps of 1 to 10 ms.
Nanoseconds coarse_host_time();

/// All waiting for the host goes through here, so that it can always be ended.
class HostEvents {
public:
    explicit HostEvents(ExitRequest& exit_request) : exit_request_(exit_request) {}

    // wake() and request_stop() are safe in any thread and in a signal handler.

    /// Ends the current or the next sleep of an idle guest.
    void wake();
    /// Ends the run soon. The first reason given stands.
    void request_stop(Ending reason);

    Ending stop_requested() const { return ending_.load(); }

    /// Input on `descriptor` ends the next sleep. A service calls this before it returns Idle or
    /// Wait for lack of input.
    void wake_on_input(int descriptor);

    // read() and write() are like their POSIX namesakes, but they block even on a non-blocking
    // descriptor, never fail with EINTR, and throw RunStopped if the run is stopped meanwhile.
    // Guest time stands still if it is counted. Regular files have no need of them.

    long read(int descriptor, std::span<u8> to);
    /// Writes all of `from` unless there is an error. A closed pipe stops the run.
    long write(int descriptor, std::span<const u8> from);

    /// Sets the action that empties the buffers of the guest's files. It runs whenever the outside
    /// could notice them: before each wait and each write(), and when the run loop returns.
    void set_buffer_flusher(std::function<void()> flusher) { flusher_ = std::move(flusher); }
    void flush_buffers();
    /// Has the run loop call flush_buffers() by a host_time(). Unlike a Timer, this keeps to the
    /// host's clock even if guest time is counted, and the guest cannot notice it.
    void flush_buffers_by(Nanoseconds deadline);

    // The rest is for the run loop.

    /// The host_time() at which the run times out.
    Nanoseconds timeout = kNever;

    /// The host_time() by which the run loop must call meet_deadlines().
    Nanoseconds next_deadline() const { return std::min(timeout, flush_deadline_); }
    /// Flushes the buffers and stops the run, each if its time has come.
    void meet_deadlines();

    /// Gives the reason for a stop, and forgets it.
    Ending take_stop() { return ending_.exchange(Ending::None); }
    bool expects_input() const { return !inputs_.empty(); }
    /// Sleeps until a host_time(). False if input, wake() or a stop came first.
    bool sleep_until(Nanoseconds deadline);

private:
    struct Awaited {
        int descriptor;
        short events;
    };
    enum class Woken { ByDescriptor, ByDeadline, Otherwise };

    Woken wait(std::span<const Awaited> awaited, Nanoseconds deadline);
    void block_until_ready(Awaited awaited);

    ExitRequest& exit_request_;
    std::atomic<Ending> ending_{Ending::None};
    std::atomic<bool> woken_{false};
    HostDescriptor doorbell_;               // An eventfd, made for the first wait.
    std::atomic<int> doorbell_number_{-1};  // The eventfd's number, for other threads.
    std::vector<Awaited> inputs_;
    std::function<void()> flusher_;
    Nanoseconds flush_deadline_ = kNever;
};

}  // namespace turbo86
