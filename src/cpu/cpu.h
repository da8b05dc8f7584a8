#pragma once

#include "bus/bus.h"
#include "cpu/decoder.h"
#include "cpu/fault.h"
#include "cpu/fpu.h"
#include "cpu/mmu.h"
#include "cpu/model.h"
#include "cpu/state.h"

namespace turbo86 {

struct CpuConfig {
    Model model = Model::I486;
    bool has_fpu = true;
    /// A HLT whose physical address lies in this range is a hypercall: at any privilege, it calls a
    /// service of the machine instead of halting. The range may be empty.
    u32 hypercalls_start = 0;
    u32 hypercalls_size = 0;
    /// Real mode checks no limit: an operand that crosses offset FFFFh wraps as on the 8086, and a
    /// 32-bit offset reaches what it names.
    bool lenient_limits = false;
    /// Counters::ticks counts the model's clocks rather than instructions: see cpu/clocks.h.
    bool counts_clocks = false;
    /// RDTSC counts at this rate by the bus's clock. With 0 it gives Counters::ticks, as lockstep
    /// and repeatable runs need.
    u32 time_stamp_mhz = 0;
};

/// An exception that the CPU has raised, with the CS:EIP that its handler returns to.
struct RaisedException {
    Fault fault;
    u16 cs = 0;
    u32 eip = 0;
};

/// Sees each instruction that the interpreter attempts, with the state from before it.
class InstructionObserver {
public:
    virtual ~InstructionObserver() = default;
    /// `bytes` is empty for an instruction that another engine has fetched.
    virtual void before_instruction(const Instruction& instruction, std::span<const u8> bytes) = 0;
};

/// Each attempt at an instruction counts once, whether it completes or faults. One attempt at a
/// repeated string instruction does at most kMaxRepeats rounds, and leaves EIP on it if more
/// remain. Delivering a hardware interrupt counts nothing.
struct Counters {
    u64 instructions = 0;
    u64 ticks = 0;  ///< Counted guest time: see Instruction::ticks.
};

constexpr u32 kMaxRepeats = 0x10000;

/// One processor: the state that both engines work on.
struct Cpu {
    Cpu(const CpuConfig& settings, Bus& attached_to)
        : config(settings),
          bus(attached_to),
          ports(&attached_to.ports),
          decoder(settings.model, settings.counts_clocks),
          mmu(attached_to.memory, state, settings.model) {}

    Model model() const { return config.model; }

    /// Whether the engine must return to the run loop before the next instruction.
    bool must_yield() const {
        return bus.cpu.exit_request.raised() || (bus.cpu.intr && state.accepts_interrupts());
    }

    CpuState state;
    Counters counters;
    Fpu fpu;
    const CpuConfig config;
    Bus& bus;
    PortSpace* ports;  ///< The bus's ports, unless lockstep has put its recorder in between.
    InstructionObserver* observer = nullptr;
    /// The latest exception. After a double or triple fault, it is the first of the chain.
    std::optional<RaisedException> last_exception;
    Decoder decoder;
    Mmu mmu;
};

}  // namespace turbo86
