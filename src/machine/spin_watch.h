#pragma once

#include <optional>

#include "bus/scheduler.h"
#include "interp/interpreter.h"

namespace turbo86 {

/// Lets the host sleep while the guest spins in a loop that only an interrupt can end, such as one
/// that waits for the tick count to change. It looks when a timer has stopped the engine anyway.
///
/// It interprets a few instructions past the point where the engine stopped, so it cannot be used
/// with a budget or in lockstep.
class SpinWatch {
public:
    SpinWatch(Cpu& cpu, Interpreter& interpreter);

    // The run loop calls these three in order, whenever timers are due.
    void look_before_timers();
    /// True if the guest spun before the timers fired and still does, so that the host may sleep.
    bool is_still_spinning() { return spins_ && is_spinning(); }
    void plan_next_look();

private:
    std::optional<Instruction> next_instruction();
    bool step();
    bool is_spinning();

    Cpu& cpu_;
    Interpreter& interpreter_;
    Timer second_look_;
    bool spins_ = false;
    bool spun_at_last_look_ = false;
};

}  // namespace turbo86
