#pragma once

#include <atomic>

#include "support/types.h"

namespace turbo86 {

/// Asks the running engine to return to the run loop. Raised from inside an instruction (a port
/// access), it takes effect right after that instruction. Raised by another thread or a signal
/// handler, it takes effect within a basic block or so.
class ExitRequest {
public:
    /// Is told of each request at once, for an engine that cannot afford to poll raised().
    class Listener {
    public:
        virtual ~Listener() = default;
        /// This may be called on any thread, and in a signal handler.
        virtual void on_exit_request() = 0;
    };

    ExitRequest() = default;
    ExitRequest(const ExitRequest&) = delete;
    ExitRequest& operator=(const ExitRequest&) = delete;

    void raise() {
        is_raised_.store(true);
        if (Listener* listener = listener_.load()) listener->on_exit_request();
    }
    void clear() { is_raised_.store(false); }
    bool raised() const { return is_raised_.load(std::memory_order_relaxed); }

    Listener* listener() const { return listener_.load(std::memory_order_relaxed); }
    /// The listener must outlive whatever may still call raise() on another thread.
    void set_listener(Listener* listener) { listener_.store(listener); }

private:
    std::atomic<bool> is_raised_{false};
    std::atomic<Listener*> listener_{nullptr};
};

/// The pins by which the rest of the machine reaches the CPU.
struct CpuLines {
    ExitRequest exit_request;
    bool intr = false;   ///< The interrupt controller has a vector to deliver.
    bool nmi = false;    ///< The run loop clears this when it has delivered the NMI.
    bool reset = false;  ///< The run loop clears this when it has reset the CPU.

    void set_intr(bool level) {
        if (level && !intr) exit_request.raise();
        intr = level;
    }
    void pulse_nmi() {
        nmi = true;
        exit_request.raise();
    }
    void pulse_reset() {
        reset = true;
        exit_request.raise();
    }
};

}  // namespace turbo86
