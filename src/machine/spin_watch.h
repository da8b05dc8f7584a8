#pragma once

#include "machine/run_loop.h"

namespace turbo86 {

/// Lets the host sleep while the guest spins in a loop that only an interrupt can end, such as one
/// that waits for the tick count to change. It looks when a timer has stopped the engine anyway.
///
/// It runs a few instructions past the engine, so it is not for runs that count or compare them.
class SpinWatch {
public:
    SpinWatch(Cpu& cpu, Interpreter& interpreter, LoopActions& actions);

private:
    std::optional<Instruction> next_instruction();
    bool step();
    bool is_spinning();

    Cpu& cpu_;
    Interpreter& interpreter_;
    Timer second_look_;
    bool was_spinning_ = false;
};

}  // namespace turbo86
