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

    void raise() {
        poll_.store(nullptr);
        tables_.store(kNowhere);
    }
    void clear() { poll_.store(&poll_); }
    bool raised() const { return poll_.load(std::memory_order_relaxed) == nullptr; }

    /// Holds a readable address, or null when raised: emitted code polls by loading through it.
    const void* poll_slot() const { return &poll_; }

    /// Emitted code also finds its jump tables through a slot here, so that an indirect jump needs
    /// no poll of its own. While raised, the slot holds an address in the kernel's half.
    static constexpr std::uintptr_t kNowhere = 0xFFFF'9000'0000'0000;
    const void* tables_slot() const { return &tables_; }
    void set_tables(const void* tables) {
        const auto address = reinterpret_cast<std::uintptr_t>(tables);
        if (tables_.load(std::memory_order_relaxed) == address) return;
        tables_.store(address);
        if (poll_.load() == nullptr) tables_.store(kNowhere);
    }

private:
    std::atomic<const void*> poll_{&poll_};
    std::atomic<std::uintptr_t> tables_{kNowhere};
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
