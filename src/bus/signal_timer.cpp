// Signals: a POSIX timer whose signal carries the address of its SignalTimer.
#include "bus/signal_timer.h"

#include <unistd.h>

#include <csignal>

namespace turbo86 {

SignalTimer::SignalTimer(ExitRequest& request) : request_(request) {
    const int number = SIGRTMAX;
    struct sigaction action {};
    action.sa_sigaction = [](int /*signal*/, siginfo_t* info, void* /*context*/) {
        if (info->si_code != SI_TIMER) return;
        auto* timer = static_cast<SignalTimer*>(info->si_value.sival_ptr);
        timer->has_fired_ = true;
        timer->request_.raise();
    };
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = number;
    event.sigev_value.sival_ptr = this;
    event._sigev_un._tid = gettid();
    // The parent process may have left the signal blocked.
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, number);
    exists_ = sigaction(number, &action, nullptr) == 0 &&
              pthread_sigmask(SIG_UNBLOCK, &signals, nullptr) == 0 &&
              timer_create(CLOCK_MONOTONIC, &event, &timer_) == 0;
}

SignalTimer::~SignalTimer() {
    if (exists_) timer_delete(timer_);
}

void SignalTimer::set(Nanoseconds time, int flags) {
    itimerspec when{};
    when.it_value = {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond)};
    if (exists_) timer_settime(timer_, flags, &when, nullptr);
}

}  // namespace turbo86
