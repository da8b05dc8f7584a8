#pragma once

#include <memory>

#include "cpu/cpu.h"
#include "cpu/engine.h"

namespace turbo86 {

/// Interpreter::run_blocks() asks its observer before it enters each basic block.
class BlockObserver {
public:
    virtual ~BlockObserver() = default;
    /// Returns true to have the interpreter stop before the block at this linear address.
    virtual bool should_stop_at(u32 linear) = 0;
};

/// The reference interpreter, which defines what each instruction does. It delivers every Fault to
/// the guest, so none reaches its caller.
class Interpreter final : public Engine {
public:
    explicit Interpreter(Cpu& cpu);
    ~Interpreter() override;

    Stop run(u64 tick_limit) override;

    // The JIT calls the next three functions. They count what they execute, deliver what it raises,
    // and may leave the x87's state in the host's registers.

    /// Runs a block, and then others until the observer says to stop or a fault has been
    /// delivered. Like run(), it yields before any instruction if it has to.
    Stop run_blocks(u64 tick_limit, BlockObserver& observer);
    /// Runs the instruction at CS:EIP, even if it is time to yield.
    Stop step();
    /// Like step(), for a caller that has decoded the instruction and knows that it can be fetched.
    Stop execute(const Instruction& instruction);

    /// Whether single-stepping, breakpoints, alignment checks or the like are on, so that
    /// instructions do more than usual. That can only begin with POPF, with an instruction that
    /// ends a block, with a write to a system register or a port, or between two runs.
    bool checks_every_instruction() const;

    /// The number of faults delivered so far.
    u64 faults() const;

    /// Takes a hardware interrupt or an NMI. Returns Stop::None, or Stop::Shutdown after a triple
    /// fault.
    Stop deliver_interrupt(u8 vector);
    /// Like deliver_interrupt(), for a fault of the instruction at CS:EIP that the caller has
    /// found.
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
