#include "bus/scheduler.h"

#include <algorithm>

namespace turbo86 {

Nanoseconds Scheduler::next_deadline() const {
    Nanoseconds next = kNever;
    for (const Timer* timer : timers_) next = std::min(next, timer->deadline_);
    return next;
}

void Scheduler::fire_due_timers() {
    const Nanoseconds time = now();
    for (Timer* timer : timers_) timer->due_ = timer->deadline_ <= time;
    for (;;) {
        Timer* first = nullptr;
        for (Timer* timer : timers_) {
            if (timer->due_ && (first == nullptr || timer->deadline_ < first->deadline_)) {
                first = timer;
            }
        }
        if (first == nullptr) return;
        first->cancel();
        first->action_();
    }
}

Timer::Timer(Scheduler& scheduler, std::function<void()> action)
    : scheduler_(scheduler), action_(std::move(action)) {
    scheduler_.timers_.push_back(this);
}

Timer::~Timer() { std::erase(scheduler_.timers_, this); }

void Timer::set(Nanoseconds deadline) {
    // The engine is running towards the old earliest deadline, so it must return and get the new
    // one.
    if (deadline < scheduler_.next_deadline()) scheduler_.exit_request_.raise();
    deadline_ = deadline;
    due_ = false;
}

}  // namespace turbo86
