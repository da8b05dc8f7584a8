#pragma once

#include <pthread.h>

#include <atomic>
#include <optional>

#include "bus/signal_timer.h"
#include "support/host_descriptor.h"

namespace turbo86 {

/// Raises an exit request at a given host_time(). It uses a thread, since a signal would belong to
/// the whole process. The thread starts when it is first needed.
class Alarm {
public:
    explicit Alarm(ExitRequest& exit_request) : exit_request_(exit_request) {}
    Alarm(const Alarm&) = delete;
    Alarm& operator=(const Alarm&) = delete;
    ~Alarm();

    /// Lets the process's alarms ring by a signal the first few times. Starting and ending a thread
    /// takes a tenth of a short run, while a long run gains from having no signals.
    static void allow_signals();

    /// Costs nothing if the alarm is already set that early. Call it after ExitRequest::clear(),
    /// which may have swallowed a ring. False if the host refuses the thread or its timer.
    [[nodiscard]] bool ring_by(Nanoseconds deadline) {
        if (signal_timer_ && signal_timer_->take_expiry()) note_ring_by_signal();
        return deadline >= set_for_ || set_earlier(deadline);
    }

private:
    void note_ring_by_signal();
    bool set_earlier(Nanoseconds deadline);
    void set(Nanoseconds deadline);
    bool start_thread();
    void ring_until_closed();

    ExitRequest& exit_request_;
    std::atomic<Nanoseconds> set_for_{kNever};
    std::atomic<bool> closing_{false};
    std::optional<SignalTimer> signal_timer_;
    unsigned rings_by_signal_ = 0;
    HostDescriptor timer_;
    pthread_t thread_{};
    bool has_thread_ = false;
};

}  // namespace turbo86
