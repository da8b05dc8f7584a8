#pragma once

#include <optional>
#include <vector>

#include "jit/ir/effects.h"

namespace turbo86::jit {

/// How an instruction reaches memory. One that keeps trapping is demoted to the next form.
enum class AccessForm : u8 {
    Fast,         ///< Through a fastmem view, with an address that is assumed not to wrap.
    Exact,        ///< Through a view, with the address wrapped.
    Probed,       ///< With a check of both limits, for what a view or a probe of one cannot serve.
    Checked,      ///< Through the software TLB and the watch map.
    Interpreted,  ///< The interpreter runs the instruction.
};

enum class Handling : u8 {
    Emit,       ///< The instruction becomes host code.
    Interpret,  ///< Emitted code falls back to the interpreter for it.
    Refetch,    ///< The interpreter also fetches it each time, as its bytes keep changing.
};

constexpr unsigned kMaxInstructionLength = 15;

/// One guest instruction, with all that has been decided about it.
struct PlannedInstruction {
    Instruction instruction;
    std::array<u8, kMaxInstructionLength> bytes{};
    u32 eip = 0;
    u32 backing = 0;  ///< The offset of its first byte in the backing store of guest memory.
    Handling handling = Handling::Emit;
    AccessForm form = AccessForm::Fast;
    /// The guest keeps patching this field, so emitted code reads it from guest memory.
    bool patched_immediate = false;
    bool patched_displacement = false;
    /// Its last two bytes may be a segment, which depends on where the program was loaded. The host
    /// code takes them from the guest when it is installed, and relies on no particular value.
    bool has_segment_field = false;
    /// A bit for each byte that the guest keeps changing and that is in no such field. Emitted code
    /// compares these bytes before it runs the instruction: see code_guard.h.
    u16 guarded_bytes = 0;
    bool is_slowed = false;        ///< It reads the clock in a calibration loop: see clock_loops.h.
    bool may_defer_flags = false;  ///< If it adjusts ESP, its flags can be LazyStackFlags.
    Effects effects;
    FlagSet live_after = kAllFlags;

    u32 next_eip() const { return eip + instruction.length; }
    u32 branch_target() const {
        return (next_eip() + instruction.immediate) & size_mask(instruction.size);
    }
    bool is_emitted() const { return handling == Handling::Emit; }
    bool has_patched_field() const { return patched_immediate || patched_displacement; }
    /// True if its immediate operand is the same whenever the host code runs.
    bool has_constant_immediate() const {
        return instruction.src.is_immediate() && !patched_immediate && !has_segment_field;
    }
};

/// A basic block: consecutive instructions of a plan.
struct Block {
    u32 first = 0;
    u32 count = 0;
    /// The blocks of this plan that it goes on to, by a jump and at the next address.
    std::optional<u32> taken;
    std::optional<u32> following;
    /// Only the block before it leads here, so what the emitter knew there still holds.
    bool extends_previous = false;
    bool is_loop_head = false;
    bool is_aligned = false;
    bool polls = false;           ///< It starts by checking for an exit request.
    bool polls_at_entry = false;  ///< Only the way in from other units does so.
    bool is_unrolled = false;     ///< It is a loop whose body is emitted several times.
    bool is_copy = false;         ///< It repeats the code that the block before it jumps to.
    /// Set if the block starts a loop and soon sets all the x87's pointers, so that an edge to it
    /// need not flush them. These registers change before that happens.
    std::optional<RegisterSet> x87_lead_in;
    /// With counted time, it checks the tick budget. Otherwise an earlier check covers it.
    bool checks_budget = false;
    FlagSet live_in = kAllFlags;
    /// The ticks that can pass after its end before the budget is checked again.
    u32 ticks_beyond = 0;
    u32 ticks = 0;
};

/// A unit records its addresses as 16-bit offsets from this one. That covers all of a 16-bit
/// segment, and 32 KiB on either side of the head in a 32-bit one.
inline u32 eip_base_for(CpuMode mode, u32 head) {
    constexpr u32 kReach = 0x8000;
    return mode.code32 && head > kReach ? head - kReach : 0;
}

/// The guest code of one unit, and all that is decided before anything is emitted.
struct UnitPlan {
    CodeContext context;
    u32 head = 0;            ///< The EIP that it was made for.
    std::vector<u32> roots;  ///< The head, and those of the units that were merged into it.
    std::vector<PlannedInstruction> instructions;  ///< By address, apart from the copies.
    std::vector<Block> blocks;
    RegisterSet wide = 0;  ///< The registers whose upper halves are in the host's within the unit.
    u32 highest_offset = 0;  ///< The unit assumes that the CS limit is at least this.

    std::span<PlannedInstruction> instructions_of(const Block& block) {
        return {&instructions[block.first], block.count};
    }
    std::span<const PlannedInstruction> instructions_of(const Block& block) const {
        return {&instructions[block.first], block.count};
    }
    u32 eip_of(const Block& block) const { return instructions[block.first].eip; }
    const PlannedInstruction& last_of(const Block& block) const {
        return instructions_of(block).back();
    }
};

/// True if control can go on at the next address, at once or when a call returns.
inline bool falls_through(const PlannedInstruction& planned) {
    const Op op = planned.instruction.op;
    if (planned.handling == Handling::Refetch || !ends_block(op)) return true;
    return is_conditional(op) || is_call(op);
}

/// True if a direct far transfer in real or V86 mode goes to a higher address. It then cannot
/// close a cycle by itself, and its block need not poll.
inline bool is_forward_far_branch(u32 from_linear, u16 segment, u32 offset) {
    return (u32{segment} << 4) + offset > from_linear;
}

}  // namespace turbo86::jit
