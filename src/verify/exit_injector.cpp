// Signals: a POSIX timer whose signal carries the address of the Attention to raise.
#include "verify/exit_injector.h"

#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "support/error.h"

namespace turbo86::verify {
namespace {

constexpr long kFirstDelayNanoseconds = 8'000;
constexpr long kLongestDelayNanoseconds = 10'000'000;

void raise_attention(int /*signal*/, siginfo_t* info, void* /*context*/) {
    if (info->si_code == SI_TIMER) static_cast<Attention*>(info->si_value.sival_ptr)->raise();
}

}  // namespace

ExitInjector::ExitInjector(Attention& attention) : delay_nanoseconds_(kFirstDelayNanoseconds) {
    const int signal = SIGRTMAX;
    struct sigaction action {};
    action.sa_sigaction = raise_attention;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = signal;
    event.sigev_value.sival_ptr = &attention;
    event._sigev_un._tid = gettid();
    if (sigaction(signal, &action, nullptr) != 0 ||
        timer_create(CLOCK_MONOTONIC, &event, &timer_) != 0) {
        throw Error("the host gives no timer to interrupt the JIT with");
    }
}

ExitInjector::~ExitInjector() { timer_delete(timer_); }

void ExitInjector::start() {
    set_delay(delay_nanoseconds_);
    delay_nanoseconds_ = std::min(delay_nanoseconds_ * 3 / 2, kLongestDelayNanoseconds);
}

void ExitInjector::stop() {
    set_delay(0);
    delay_nanoseconds_ = kFirstDelayNanoseconds;
}

void ExitInjector::set_delay(long nanoseconds) {
    const itimerspec once{{}, {0, nanoseconds}};
    timer_settime(timer_, 0, &once, nullptr);
}

}  // namespace turbo86::verify
