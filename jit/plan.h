#pragma once

#include <optional>
#include <vector>

#include "jit/effects.h"

namespace turbo86::jit {

/// How an instruction reaches memory. One that keeps trapping moves to the next form.
enum class AccessForm : u8 {
    Fast,         ///< Through a window, with an address that is assumed not to wrap.
    Exact,        ///< Through a window, wrapped.
    Probed,       ///< In a Flat segment, as in any other: its window lacks a partial last page.
    Checked,      ///< Through the software TLB and the watch map.
    Interpreted,  ///< The interpreter runs the instruction.
};

enum class Handling : u8 {
    Native,
    Interpret,  ///< Emitted code calls the interpreter.
    Refetch,    ///< The same, and its bytes are read again each time, as they keep changing.
};

/// Larger units save few jumps, and cost more each time that one of them is spoilt.
constexpr unsigned kMostStepsInUnit = 256;
constexpr unsigned kLongestInstruction = 15;

/// One guest instruction of a plan.
struct Step {
    Instruction instruction;
    std::array<u8, kLongestInstruction> bytes{};
    u32 eip = 0;
    u32 backing = 0;  ///< Of its first byte.
    Handling handling = Handling::Native;
    AccessForm form = AccessForm::Fast;
    /// The guest keeps patching this field, so emitted code reads it from guest memory.
    bool patched_immediate = false;
    bool patched_displacement = false;
    bool is_slowed = false;  ///< See clock_loops.h.
    Effects effects;
    FlagSet live_after = kAllFlags;

    u32 next_eip() const { return eip + instruction.length; }
    u32 branch_target() const {
        return (next_eip() + instruction.immediate) & size_mask(instruction.size);
    }
    bool is_native() const { return handling == Handling::Native; }
};

/// A basic block: consecutive steps of a plan.
struct Block {
    u32 first = 0;
    u32 count = 0;
    /// The blocks of this plan that it goes on to: by a jump, and at the next address.
    std::optional<u32> taken;
    std::optional<u32> following;
    /// Only the block before it leads here, so what the emitter knew there still holds.
    bool inherits = false;
    bool is_loop_head = false;
    bool polls = false;
    /// It starts a loop, and soon sets all the x87's pointers, so an edge to it need not write them
    /// down. These registers change before that.
    std::optional<RegisterSet> x87_lead_in;
    bool checks_budget = false;  ///< If time is counted. Otherwise an earlier check covers it.
    FlagSet live_in = kAllFlags;
    /// The ticks that can pass after its end before the budget is checked again.
    u32 ticks_beyond = 0;
    u32 ticks = 0;
};

/// A page that a translation was read from.
struct CodeSource {
    u32 linear = 0;
    u32 physical = 0;
    u32 backing = 0;

    bool operator==(const CodeSource&) const = default;
};

struct ByteRange {
    u32 backing = 0;
    u32 size = 0;
};

/// The guest code of one unit, and all that is decided before anything is emitted.
struct Plan {
    Context context;
    u32 head = 0;             ///< The EIP that it was made for.
    std::vector<u32> roots;   ///< The head, and those of the units that it has absorbed.
    std::vector<Step> steps;  ///< By address.
    std::vector<Block> blocks;
    RegisterSet wide = 0;    ///< The registers whose upper halves are in the host's within it.
    u32 highest_offset = 0;  ///< That it assumes to be within the CS limit.
    std::vector<CodeSource> sources;
    std::vector<ByteRange> bytes;  ///< What it depends on. Each range lies within one page.

    std::span<Step> steps_of(const Block& block) { return {&steps[block.first], block.count}; }
    std::span<const Step> steps_of(const Block& block) const {
        return {&steps[block.first], block.count};
    }
    u32 eip_of(const Block& block) const { return steps[block.first].eip; }
    const Step& last_of(const Block& block) const { return steps_of(block).back(); }
};

/// Control can go on at the next address, at once or when a call returns.
inline bool falls_through(const Step& step) {
    const Op op = step.instruction.op;
    if (step.handling == Handling::Refetch || !ends_block(op)) return true;
    return is_conditional(op) || is_call(op);
}

}  // namespace turbo86::jit
