#include "machine/alarm.h"

#include <sys/timerfd.h>

#include <csignal>

namespace turbo86 {
namespace {

/// These cover a compilation, in which the flushes of file buffers ring every few milliseconds.
constexpr unsigned kMaxRingsBySignal = 12;

bool are_signals_allowed = false;

}  // namespace

void Alarm::allow_signals() { are_signals_allowed = true; }

Alarm::~Alarm() {
    if (!has_thread_) return;
    closing_ = true;
    set(1);  // A time long past rings at once. Zero would cancel the timer.
    pthread_join(thread_, nullptr);
}

void Alarm::note_ring_by_signal() {
    set_for_ = kNever;
    if (++rings_by_signal_ == kMaxRingsBySignal) signal_timer_.reset();
}

bool Alarm::set_earlier(Nanoseconds deadline) {
    if (are_signals_allowed && rings_by_signal_ < kMaxRingsBySignal) {
        if (!signal_timer_) signal_timer_.emplace(exit_request_);
        if (signal_timer_->exists()) {
            set_for_ = deadline;
            signal_timer_->fire_at(deadline);
            return true;
        }
    }
    if (!has_thread_ && !start_thread()) return false;
    set(deadline);
    return true;
}

void Alarm::set(Nanoseconds deadline) {
    set_for_ = deadline;
    itimerspec when{};
    when.it_value = {static_cast<time_t>(deadline / kSecond),
                     static_cast<long>(deadline % kSecond)};
    timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &when, nullptr);
}

bool Alarm::start_thread() {
    timer_ = HostDescriptor(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC));
    if (!timer_.is_open()) return false;

    // The default stack is as large as `ulimit -s`, which `ulimit -v` may not allow.
    constexpr std::size_t kStackBytes = 256 * kKiB;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, kStackBytes);
    // The thread inherits this mask, so that it never takes a signal of the host program.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const auto body = [](void* alarm) -> void* {
        static_cast<Alarm*>(alarm)->ring_until_closed();
        return nullptr;
    };
    // An embedding program's thread-local data may not fit the small stack.
    has_thread_ = pthread_create(&thread_, &attributes, body, this) == 0 ||
                  pthread_create(&thread_, nullptr, body, this) == 0;
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    pthread_attr_destroy(&attributes);
    return has_thread_;
}

void Alarm::ring_until_closed() {
    while (!closing_) {
        u64 expirations = 0;
        if (::read(timer_.get(), &expirations, sizeof expirations) < 0) continue;
        set_for_ = kNever;
        exit_request_.raise();
    }
}

}  // namespace turbo86
