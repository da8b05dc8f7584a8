#pragma once

#include <atomic>

#include "support/types.h"

namespace turbo86 {

/// Asks the running engine to return to the run loop. Raised from inside an instruction (a port
/// access), it takes effect right after that instruction. Raised by another thread or a signal
/// handler, it takes effect within a basic block or so.
class Attention {
public:
    Attention() = default;
    Attention(const Attention&) = delete;
    Attention& operator=(const Attention&) = delete;

    void raise() { poll_.store(nullptr); }
    void clear() { poll_.store(&poll_); }
    bool raised() const { return poll_.load(std::memory_order_relaxed) == nullptr; }

    /// Holds a readable address, or null when raised: emitted code polls by loading through it.
    const void* poll_slot() const { return &poll_; }

private:
    std::atomic<const void*> poll_{&poll_};
};

/// The pins by which the rest of the machine reaches the CPU.
struct CpuLines {
    Attention attention;
    bool intr = false;   ///< The interrupt controller has a vector to deliver.
    bool nmi = false;    ///< Cleared by the run loop when it is delivered.
    bool reset = false;  ///< Likewise.

    void set_intr(bool level) {
        if (level && !intr) attention.raise();
        intr = level;
    }
    void pulse_nmi() {
        nmi = true;
        attention.raise();
    }
    void pulse_reset() {
        reset = true;
        attention.raise();
    }
};

}  // namespace turbo86
