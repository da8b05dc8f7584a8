#include "verify/exit_injector.h"

#include <algorithm>

#include "support/error.h"

namespace turbo86::verify {
namespace {

constexpr Nanoseconds kFirstDelay = 8 * kMicrosecond;
constexpr Nanoseconds kMaxDelay = 10 * kMillisecond;

}  // namespace

ExitInjector::ExitInjector(ExitRequest& exit_request) : timer_(exit_request), delay_(kFirstDelay) {
    if (!timer_.exists()) throw Error("the host gives no timer to interrupt the JIT with");
}

void ExitInjector::start() {
    timer_.fire_after(delay_);
    delay_ = std::min(delay_ * 3 / 2, kMaxDelay);
}

void ExitInjector::stop() {
    timer_.cancel();
    delay_ = kFirstDelay;
}

}  // namespace turbo86::verify
