#pragma once

#include <optional>

#include "bus/bus.h"
#include "cpu/state.h"

namespace turbo86::bios {

/// Tells a program that only polls from one that polls between real work.
///
/// Time cannot tell them apart, as a translated loop does much in a microsecond. But if registers
/// and memory are the same at two polls, nothing more can happen until an interrupt or input comes.
class IdleDetector {
public:
    IdleDetector(const Bus& bus, const CpuState& state) : bus_(bus), state_(state) {}

    bool is_idle_after_empty_poll();
    /// Notes that the guest has done work that may leave no trace in its memory, such as output.
    void note_work();

private:
    struct Sample {
        CpuState state;
        u64 memory = 0;
        unsigned polls_since = 0;
    };

    u64 hash_memory() const;
    void back_off();

    const Bus& bus_;
    const CpuState& state_;
    std::optional<Sample> sample_;
    unsigned failures_ = 0;
    // The first polls are skipped, so that a short run hashes nothing.
    unsigned polls_to_skip_ = 64;
    Nanoseconds next_look_ = 0;
};

}  // namespace turbo86::bios
