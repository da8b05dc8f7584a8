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
    // The engine was told to run until the deadline that came first at the time.
    if (deadline < scheduler_.next_deadline()) scheduler_.attention_.raise();
    deadline_ = deadline;
    due_ = false;
}

}  // namespace turbo86
