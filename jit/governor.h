#pragma once

#include "cpu/cpu.h"

namespace turbo86::jit {

/// Leaving emitted code and coming back costs as much as interpreting about twelve instructions, so
/// a loop that does so more often is better interpreted. Emitted code does not count instructions;
/// now and then the interpreter runs one turn of the loop to find out.
class Governor {
public:
    explicit Governor(const Cpu& cpu) : cpu_(cpu) {}

    /// Emitted code has been left at CS:EIP for the interpreter to run one instruction. `stamp`
    /// belongs to that site.
    void note_exit(u32& stamp);

    bool wants_interpreter() const { return phase_ != Phase::Translating; }
    /// How many instructions to interpret next. With 0, emitted code may run again.
    u64 next_stretch();

    void forget();

private:
    enum class Phase : u8 { Translating, Measuring, Interpreting };

    static constexpr u32 kExitsBetweenTrials = 2048;
    static constexpr u64 kShortestSpell = 8192;

    u32 position() const { return cpu_.state.segment[Cs].base + cpu_.state.eip; }

    const Cpu& cpu_;
    Phase phase_ = Phase::Translating;
    u32 exits_ = 0;
    u32 exits_until_trial_ = kExitsBetweenTrials;
    u32 loop_start_ = 0;
    u64 phase_end_ = 0;  // In Counters::instructions.
    u64 spell_ = kShortestSpell;
};

}  // namespace turbo86::jit
