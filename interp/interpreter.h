#pragma once

#include <memory>

#include "cpu/cpu.h"
#include "cpu/engine.h"

namespace turbo86 {

/// Is told of each basic block that Interpreter::run_blocks is about to enter.
class BlockObserver {
public:
    virtual ~BlockObserver() = default;
    /// Returns true to have the interpreter stop before the block at this linear address.
    virtual bool should_stop_at(u32 linear) = 0;
};

/// The reference: the statement of what each instruction does. No Fault leaves it.
class Interpreter final : public Engine {
public:
    explicit Interpreter(Cpu& cpu);
    ~Interpreter() override;

    Stop run(u64 tick_limit) override;

    // The parts of run(), for an engine that calls on this one. They count what they execute,
    // deliver what it raises, and may leave the x87 in the host's registers.

    /// Runs a block, and then others until the observer says to stop or a fault has been
    /// delivered. Like run(), it yields before any instruction if it has to.
    Stop run_blocks(u64 tick_limit, BlockObserver& observer);
    /// Runs the instruction at CS:EIP, even if it is time to yield.
    Stop step();
    /// Like step(), for a caller that has decoded the instruction and knows that it can be fetched.
    Stop execute(const Instruction& instruction);

    /// Single-stepping, breakpoints, alignment checks or the like are on, so that instructions do
    /// more than they usually do. It can only begin with POPF, with an instruction that ends a
    /// block, with a write to a system register or a port, or between two runs.
    bool checks_every_instruction() const;

    /// How many faults it has delivered.
    u64 faults() const;

    /// Takes a hardware interrupt or an NMI. Gives Stop::None or Stop::Shutdown.
    Stop deliver_interrupt(u8 vector);
    /// Delivers a fault of the instruction at CS:EIP that was found elsewhere. Gives the same.
    Stop deliver_fault(const Fault& fault);
    /// Takes a system management interrupt, if the model can now.
    void deliver_smi();
    /// Puts the CPU in the model's state after a reset.
    void reset();

private:
    class Loop;
    std::unique_ptr<Loop> loop_;
};

}  // namespace turbo86
