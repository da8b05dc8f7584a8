#pragma once

#include "interp/interpreter.h"
#include "verify/subject.h"

namespace turbo86::test {

/// The bug of a FaultyEngine, which is called after each instruction. `runs` counts the
/// instructions since the last forget_everything().
using InjectedBug = std::function<void(Cpu&, const Instruction&, u64 runs)>;

/// The interpreter with a fault, for the checkers to find.
class FaultyEngine final : public verify::Subject, private InstructionObserver {
public:
    FaultyEngine(Cpu& cpu, Interpreter& interpreter, InjectedBug bug)
        : cpu_(cpu), interpreter_(interpreter), bug_(std::move(bug)) {}

    Stop run(u64 tick_limit) override {
        Stop stop = Stop::None;
        cpu_.observer = this;
        while (stop == Stop::None && cpu_.counters.ticks < tick_limit && !cpu_.must_yield()) {
            last_ = {};
            stop = interpreter_.step();
            bug_(cpu_, last_, ++runs_);
        }
        cpu_.observer = nullptr;
        cpu_.fpu.move_from_host();
        return stop == Stop::None ? Stop::Yield : stop;
    }

    void forget_everything() override { runs_ = 0; }

private:
    void before_instruction(const Instruction& instruction, std::span<const u8>) override {
        last_ = instruction;
    }

    Cpu& cpu_;
    Interpreter& interpreter_;
    InjectedBug bug_;
    Instruction last_;
    u64 runs_ = 0;
};

inline verify::SubjectFactory with_slip(const InjectedBug& bug) {
    return [bug](Cpu& cpu, Interpreter& interpreter, const JitOptions&) {
        return std::make_unique<FaultyEngine>(cpu, interpreter, bug);
    };
}

/// Returns a bug that calls `harm` after each instruction with the operation `op`.
inline InjectedBug after(Op op, const std::function<void(Cpu&)>& harm) {
    return [=](Cpu& cpu, const Instruction& instruction, u64) {
        if (instruction.op == op) harm(cpu);
    };
}

inline bool contains(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

}  // namespace turbo86::test
