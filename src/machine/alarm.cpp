#include "machine/alarm.h"

#include <sys/timerfd.h>

#include <csignal>
#include <system_error>

#include "support/error.h"

namespace turbo86 {

Alarm::~Alarm() {
    if (!thread_.joinable()) return;
    closing_ = true;
    set(1);  // Long past. Zero would cancel.
    thread_.join();
}

void Alarm::set(Nanoseconds deadline) {
    set_for_ = deadline;
    itimerspec when{};
    when.it_value = {static_cast<time_t>(deadline / kSecond),
                     static_cast<long>(deadline % kSecond)};
    timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &when, nullptr);
}

void Alarm::start_thread() {
    timer_ = HostDescriptor(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC));
    if (!timer_.is_open()) throw Error("cannot keep time: the host has no free file descriptor");

    // The thread inherits this mask, so that it never takes a signal of the host program.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    std::string failure;
    try {
        thread_ = std::thread([this] { ring_until_closed(); });
    } catch (const std::system_error& error) {
        failure = error.what();
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (!failure.empty()) throw Error("cannot start the timer thread: " + failure);
}

void Alarm::ring_until_closed() {
    while (!closing_) {
        u64 expirations = 0;
        if (::read(timer_.get(), &expirations, sizeof expirations) < 0) continue;
        set_for_ = kNever;
        attention_.raise();
    }
}

}  // namespace turbo86
