#include "tools/signals.h"

#include <sys/time.h>

#include <algorithm>
#include <atomic>
#include <csignal>

#include "machine/alarm.h"
#include "support/write_all.h"

namespace turbo86 {
namespace {

// Signals are the process's, so this is the command's one piece of global state.
std::atomic<HostEvents*> signalled_host{nullptr};
std::atomic<int> stop_signal{0};
std::atomic<Nanoseconds> stop_signal_time{0};
std::atomic<Nanoseconds> first_nudge_time{kNever};

void set_signal_handler(int number, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;  // Without SA_RESTART, so that a blocked call returns.
    sigaction(number, &action, nullptr);
}

void on_nudge(int /*number*/) {
    if (HostEvents* host = signalled_host) host->request_stop(Ending::TimedOut);
}

/// SIGALRM comes at first_nudge_time and then again and again, as a call may block just after one.
void start_nudges() {
    constexpr suseconds_t kNudgeMicroseconds = 200'000;
    if (first_nudge_time == kNever) return;
    const Nanoseconds now = host_time();
    const Nanoseconds delay = std::max(first_nudge_time.load(), now + kMillisecond) - now;
    set_signal_handler(SIGALRM, on_nudge);
    const itimerval timer{{0, kNudgeMicroseconds},
                          {static_cast<time_t>(delay / kSecond),
                           static_cast<suseconds_t>(delay % kSecond / kMicrosecond)}};
    setitimer(ITIMER_REAL, &timer, nullptr);
}

void stop_nudges() {
    const itimerval off{};
    if (first_nudge_time != kNever) setitimer(ITIMER_REAL, &off, nullptr);
}

void on_stop_signal(int number) {
    // timeout(1) sends its signal twice in a row, which is no sign of impatience.
    constexpr Nanoseconds kPatience = 500 * kMillisecond;
    if (stop_signal.exchange(number) != 0) {
        if (host_time() - stop_signal_time > kPatience) pass_on_stop_signal();
        return;
    }
    stop_signal_time = host_time();
    if (HostEvents* host = signalled_host) host->request_stop(Ending::Interrupted);
    first_nudge_time = stop_signal_time + kPatience;
    start_nudges();
}

bool is_ignored(int number) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    return action.sa_handler == SIG_IGN;
}

}  // namespace

void reset_inherited_signals() {
    sigset_t needed;
    sigemptyset(&needed);
    for (const int number : {SIGSEGV, SIGFPE, SIGALRM}) sigaddset(&needed, number);
    sigprocmask(SIG_UNBLOCK, &needed, nullptr);
    set_signal_handler(SIGXFSZ, SIG_IGN);
}

void expect_children() { set_signal_handler(SIGCHLD, SIG_DFL); }

void start_timeout(Nanoseconds timeout) {
    // The run loop normally sees the timeout first, without a signal.
    constexpr Nanoseconds kHeadStart = 100 * kMillisecond;
    if (timeout == kNever) return;
    first_nudge_time = host_time() + timeout + kHeadStart;
    start_nudges();
}

StopSignals::StopSignals(HostEvents& host) {
    signalled_host = &host;
    Alarm::allow_signals();
    set_signal_handler(SIGPIPE, SIG_IGN);
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
        if (!is_ignored(number)) set_signal_handler(number, on_stop_signal);
    }
}

StopSignals::~StopSignals() {
    signalled_host = nullptr;
    stop_nudges();
}

void print_message(std::string_view text) {
    start_nudges();
    write_all(STDERR_FILENO, text);
    stop_nudges();
}

void pass_on_stop_signal() {
    if (const int number = stop_signal; number != 0) {
        set_signal_handler(number, SIG_DFL);
        std::raise(number);
    }
}

}  // namespace turbo86
