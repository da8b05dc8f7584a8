#include "tools/signals.h"

#include <sys/time.h>

#include <atomic>
#include <csignal>

namespace turbo86 {
namespace {

// Signals are the process's, so this is the command's one piece of global state.
std::atomic<HostEvents*> signalled_host{nullptr};
std::atomic<int> stop_signal{0};
std::atomic<Nanoseconds> stop_signal_time{0};

void set_signal_handler(int number, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;  // Without SA_RESTART, so that a blocked call returns.
    sigaction(number, &action, nullptr);
}

void on_nudge(int /*number*/) {
    if (HostEvents* host = signalled_host) host->request_stop(Ending::TimedOut);
}

/// SIGALRM comes after `delay` and then again and again, in case a call blocks just after one.
void nudge_after(Nanoseconds delay) {
    constexpr suseconds_t kNudgeMicroseconds = 200'000;
    set_signal_handler(SIGALRM, on_nudge);
    const itimerval timer{{0, kNudgeMicroseconds},
                          {static_cast<time_t>(delay / kSecond),
                           static_cast<suseconds_t>(delay % kSecond / kMicrosecond)}};
    setitimer(ITIMER_REAL, &timer, nullptr);
}

void on_stop_signal(int number) {
    // timeout(1) sends its signal twice in a row, which is no sign of impatience.
    constexpr Nanoseconds kPatience = 500 * kMillisecond;
    if (stop_signal.exchange(number) != 0) {
        if (host_time() - stop_signal_time > kPatience) pass_on_stop_signal();
        return;
    }
    stop_signal_time = host_time();
    if (HostEvents* host = signalled_host) {
        host->request_stop(Ending::Interrupted);
        nudge_after(kPatience);
    }
}

bool is_ignored(int number) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    return action.sa_handler == SIG_IGN;
}

}  // namespace

StopSignals::StopSignals(HostEvents& host, Nanoseconds timeout) {
    signalled_host = &host;
    set_signal_handler(SIGPIPE, SIG_IGN);
    set_signal_handler(SIGXFSZ, SIG_IGN);  // The guest gets "disk full" instead.
    set_signal_handler(SIGINT, on_stop_signal);
    set_signal_handler(SIGTERM, on_stop_signal);
    if (!is_ignored(SIGHUP)) set_signal_handler(SIGHUP, on_stop_signal);  // As under nohup.
    if (timeout != kNever) nudge_after(timeout + 100 * kMillisecond);
}

StopSignals::~StopSignals() {
    signalled_host = nullptr;
    const itimerval off{};
    setitimer(ITIMER_REAL, &off, nullptr);
}

void pass_on_stop_signal() {
    if (const int number = stop_signal; number != 0) {
        set_signal_handler(number, SIG_DFL);
        std::raise(number);
    }
}

}  // namespace turbo86
