#pragma once

#include <atomic>
#include <thread>

#include "bus/scheduler.h"
#include "support/host_descriptor.h"

namespace turbo86 {

/// Raises Attention at a host_time(). It is a thread, as signals belong to the whole process, and
/// that thread starts with the first use.
class Alarm {
public:
    explicit Alarm(Attention& attention) : attention_(attention) {}
    Alarm(const Alarm&) = delete;
    Alarm& operator=(const Alarm&) = delete;
    ~Alarm();

    /// Free if it is already set that early. Call it after Attention::clear(), which may have
    /// swallowed a ring.
    void ring_by(Nanoseconds deadline) {
        if (deadline >= set_for_) return;
        if (!thread_.joinable()) start_thread();
        set(deadline);
    }

private:
    void set(Nanoseconds deadline);
    void start_thread();
    void ring_until_closed();

    Attention& attention_;
    std::atomic<Nanoseconds> set_for_{kNever};
    std::atomic<bool> closing_{false};
    HostDescriptor timer_;
    std::thread thread_;
};

}  // namespace turbo86
