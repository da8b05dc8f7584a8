// Signals: a POSIX timer whose signal carries the address of the Attention to raise.
#include "verify/disturber.h"

#include <unistd.h>

#include <csignal>

#include "support/error.h"

namespace turbo86::verify {
namespace {

/// Long enough for the guest to get on between two signals.
constexpr long kDisturbancePeriodNanoseconds = 40'000;

void raise_attention(int /*signal*/, siginfo_t* info, void* /*context*/) {
    if (info->si_code == SI_TIMER) static_cast<Attention*>(info->si_value.sival_ptr)->raise();
}

}  // namespace

Disturber::Disturber(Attention& attention) {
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

Disturber::~Disturber() { timer_delete(timer_); }

void Disturber::start() { set_period(kDisturbancePeriodNanoseconds); }

void Disturber::stop() { set_period(0); }

void Disturber::set_period(long nanoseconds) {
    const itimerspec period{{0, nanoseconds}, {0, nanoseconds}};
    timer_settime(timer_, 0, &period, nullptr);
}

}  // namespace turbo86::verify
