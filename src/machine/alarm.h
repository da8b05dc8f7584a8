#pragma once

#include <pthread.h>

#include <atomic>

#include "bus/scheduler.h"
#include "support/host_descriptor.h"

namespace turbo86 {

/// Raises Attention at a given host_time(). It uses a thread, since a signal would belong to the
/// whole process. The thread starts with the first use.
class Alarm {
public:
    explicit Alarm(Attention& attention) : attention_(attention) {}
    Alarm(const Alarm&) = delete;
    Alarm& operator=(const Alarm&) = delete;
    ~Alarm();

    /// Costs nothing if the alarm is already set that early. Call it after Attention::clear(),
    /// which may have swallowed a ring. False if the host refuses the thread or its timer.
    [[nodiscard]] bool ring_by(Nanoseconds deadline) {
        if (deadline >= set_for_) return true;
        if (!has_thread_ && !start_thread()) return false;
        set(deadline);
        return true;
    }

private:
    void set(Nanoseconds deadline);
    bool start_thread();
    void ring_until_closed();

    Attention& attention_;
    std::atomic<Nanoseconds> set_for_{kNever};
    std::atomic<bool> closing_{false};
    HostDescriptor timer_;
    pthread_t thread_{};
    bool has_thread_ = false;
};

}  // namespace turbo86
