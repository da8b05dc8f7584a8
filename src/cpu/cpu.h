#pragma once

#include "bus/bus.h"
#include "cpu/decoder.h"
#include "cpu/fpu.h"
#include "cpu/mmu.h"
#include "cpu/model.h"
#include "cpu/state.h"

namespace turbo86 {

struct CpuConfig {
    Model model = Model::I486;
    bool has_fpu = true;
    /// A HLT whose physical address lies in this range calls a service of the machine, at any
    /// privilege, instead of halting. Empty if there are none.
    u32 service_gates_start = 0;
    u32 service_gates_size = 0;
};

/// Each attempt at an instruction counts once, whether it completes or faults. One attempt at a
/// repeated string instruction does at most kMostRepeats rounds, and leaves EIP on it if more
/// remain. Delivering a hardware interrupt counts nothing.
struct Counters {
    u64 instructions = 0;
    u64 ticks = 0;  ///< Counted guest time: see Instruction::ticks.
};

constexpr u32 kMostRepeats = 0x10000;

/// One processor: what both engines work on.
struct Cpu {
    Cpu(const CpuConfig& settings, Bus& attached_to)
        : config(settings),
          bus(attached_to),
          ports(&attached_to.ports),
          decoder(settings.model),
          mmu(attached_to.memory, state, settings.model) {}

    Model model() const { return config.model; }

    /// The run loop has something to do before the next instruction.
    bool must_yield() const {
        return bus.cpu.attention.raised() || (bus.cpu.intr && state.accepts_interrupts());
    }

    CpuState state;
    Counters counters;
    Fpu fpu;
    const CpuConfig config;
    Bus& bus;
    PortSpace* ports;  ///< Lockstep puts its recorder here.
    Decoder decoder;
    Mmu mmu;
};

}  // namespace turbo86
