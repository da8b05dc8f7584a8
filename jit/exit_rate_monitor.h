#pragma once

#include "cpu/cpu.h"
#include "jit/ir/tuning.h"

namespace turbo86::jit {

/// Finds the loops that leave emitted code so often that interpreting them whole is faster. Emitted
/// code does not count instructions, so now and then the interpreter runs one iteration of a loop
/// to measure how many there are for each exit.
class ExitRateMonitor {
public:
    ExitRateMonitor(const Cpu& cpu, bool is_on) : cpu_(cpu), is_on_(is_on) {}

    /// Call when emitted code has been left for the interpreter to run the instruction at CS:EIP.
    void note_exit();

    bool wants_interpreter() const { return phase_ != Phase::Translating; }
    /// How many instructions to interpret next. With 0, emitted code may run again.
    u64 next_stretch();

    void reset();

private:
    enum class Phase : u8 { Translating, Measuring, Interpreting };

    u32 position() const { return cpu_.state.segment[Cs].base + cpu_.state.eip; }

    const Cpu& cpu_;
    bool is_on_;
    Phase phase_ = Phase::Translating;
    u32 exits_until_measurement_ = tuning::kExitsBetweenMeasurements;
    std::array<u32, tuning::kMaxExitsPerIteration> recent_exits_{};  // A ring of linear addresses.
    u32 exit_count_ = 0;
    u32 loop_start_ = 0;
    u64 phase_end_ = 0;  // In Counters::instructions.
    u64 stretch_ = tuning::kMinInterpretedStretch;
};

}  // namespace turbo86::jit
