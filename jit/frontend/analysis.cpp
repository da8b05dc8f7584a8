#include "jit/frontend/analysis.h"

#include <algorithm>

#include "cpu/fpu_forms.h"
#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

/// What the analysis must assume of an instruction. One that is interpreted may do anything, and
/// one with guarded bytes leaves emitted code if the guest has changed them.
Effects planned_effects(const PlannedInstruction& planned) {
    if (!planned.is_emitted()) return {.written = kAllRegisters, .may_exit = true};
    Effects effects = effects_of(planned.instruction);
    effects.may_exit |= planned.guarded_bytes != 0;
    return effects;
}

/// Turns a shift by CL into a shift by a constant where the block has just loaded CL. The 8086 has
/// no other way to shift by several bits.
void propagate_shift_counts(std::span<PlannedInstruction> instructions, Model model) {
    std::optional<u8> known_cl;
    for (PlannedInstruction& planned : instructions) {
        Instruction& in = planned.instruction;
        if (!planned.is_emitted()) {
            known_cl.reset();
            continue;
        }
        if (known_cl && is_shift(in.op) && in.src.is_register() && *known_cl % 32 != 0 &&
            (masks_shift_counts(model) || *known_cl < 32)) {
            in.src.kind = OperandKind::Immediate;
            in.immediate = *known_cl;
            planned.effects = planned_effects(planned);
        }
        if ((planned.effects.written & only(Ecx)) == 0) continue;
        known_cl.reset();
        if (in.op == Op::Mov && in.dst.index == Ecx && planned.has_constant_immediate()) {
            known_cl = in.immediate;
        }
    }
}

/// True if a block's last instruction goes through JitState::tables, which makes it poll.
bool looks_up_its_target(const PlannedInstruction& last, CpuMode mode) {
    const Op op = last.instruction.op;
    const bool is_indirect = has_property(op, op_property::kIndirect) ||
                             (group_of(op) == OpGroup::Interrupt && op != Op::Into);
    return last.is_emitted() && is_indirect && !(is_far_transfer(op) && mode.descriptors);
}

/// True if the guest could loop for ever without meeting a poll, unless the block that ends in
/// `last` polls.
bool may_close_a_cycle(const PlannedInstruction& last, const CodeContext& context) {
    const Instruction& in = last.instruction;
    if (!last.is_emitted() || !ends_block(in.op) || looks_up_its_target(last, context.mode))
        return false;
    if (in.op == Op::Into) return false;  // Emitted code only goes on to the next instruction.
    if (is_relative_branch(in.op)) return last.branch_target() <= last.eip;
    if ((in.op == Op::JmpFar || in.op == Op::CallFar) && !context.mode.descriptors) {
        return !is_forward_far_branch(context.code_base + last.eip, in.immediate2, in.immediate);
    }
    return true;
}

/// Drops the poll of a block that jumps back to one which polls anyway, as the cases of a `switch`
/// in a loop do.
void drop_needless_polls(UnitPlan& plan) {
    for (Block& block : plan.blocks) {
        if (!block.polls || !block.taken) continue;
        const Block& target = plan.blocks[*block.taken];
        if ((target.polls && !target.taken) ||
            looks_up_its_target(plan.last_of(target), plan.context.mode))
            block.polls = false;
    }
}

/// For each block, whether the only way to it within the unit is from the end of the one before.
std::vector<bool> find_blocks_with_one_way_in(const UnitPlan& plan) {
    std::vector<bool> found(plan.blocks.size());
    for (u32 index = 1; index < plan.blocks.size(); ++index) {
        found[index] = plan.blocks[index - 1].following == index;
    }
    for (u32 index = 0; index < plan.blocks.size(); ++index) {
        const Block& block = plan.blocks[index];
        if (block.taken) found[*block.taken] = false;
        if (block.following && block.following != index + 1) found[*block.following] = false;
    }
    return found;
}

/// Drops the poll of a block that the unit reaches only through one that has just polled, or by a
/// return, which polls too. The ways in from other units that lie in between poll instead.
void drop_repeated_polls(UnitPlan& plan) {
    const std::vector<bool> has_one_way_in = find_blocks_with_one_way_in(plan);
    bool has_polled = false;
    u32 after_poll = 0;  // The first block since that poll.
    for (u32 index = 0; index < plan.blocks.size(); ++index) {
        Block& block = plan.blocks[index];
        has_polled &= has_one_way_in[index];
        if (block.polls && has_polled) {
            block.polls = false;
            for (u32 between = after_poll; between <= index; ++between) {
                plan.blocks[between].polls_at_entry = !plan.blocks[between].extends_previous;
            }
        }
        const Op last = plan.last_of(block).instruction.op;
        if ((block.polls && !block.is_unrolled) || (is_call(last) && last != Op::Into)) {
            has_polled = true;
            after_poll = index + 1;
        }
    }
}

/// True for a loop of one short block that lies within another loop. It often makes only a few
/// turns, and unrolled it then needs no poll and no jump back.
bool is_worth_unrolling(const UnitPlan& plan, u32 index) {
    const Block& block = plan.blocks[index];
    if (block.taken != index || block.count > tuning::kMaxUnrolledLoopInstructions ||
        plan.last_of(block).instruction.op != Op::Jcc) {
        return false;
    }
    bool pays = plan.context.mode.code32;  // 16-bit code spends its time on other things.
    for (const PlannedInstruction& planned : plan.instructions_of(block)) {
        const Instruction& in = planned.instruction;
        if (!planned.is_emitted() || planned.guarded_bytes != 0 || in.repeat != Repeat::None)
            return false;
        pays |= in.op == Op::Fpu;
    }
    const auto closes_outer_loop = [&](const Block& later) {
        return later.taken && *later.taken < index;
    };
    return pays && std::ranges::any_of(std::span(plan.blocks).subspan(index), closes_outer_loop);
}

void choose_loops_to_unroll(UnitPlan& plan) {
    u32 room = tuning::kMaxUnrolledUnitInstructions;
    for (u32 index = 0; index < plan.blocks.size(); ++index) {
        Block& block = plan.blocks[index];
        block.is_unrolled = block.count <= room && is_worth_unrolling(plan, index);
        if (block.is_unrolled) room -= block.count;
    }
}

/// Aligns the innermost loops that make no call. The host has to run the padding each time that it
/// comes to a loop, which would cost the others more than it gains.
void choose_loops_to_align(UnitPlan& plan) {
    std::optional<u32> head;
    for (u32 index = 0; index < plan.blocks.size(); ++index) {
        const Block& block = plan.blocks[index];
        if (block.is_loop_head) head = index;
        if (is_call(plan.last_of(block).instruction.op) || block.is_unrolled) head.reset();
        if (head && block.taken == head) plan.blocks[*head].is_aligned = true;
    }
}

/// True if a later instruction of the block overwrites all flags before one reads or changes some,
/// and until then the stack pointer moves only by steps that stay lazy.
bool flags_end_within_block(std::span<const PlannedInstruction> later) {
    for (const PlannedInstruction& planned : later) {
        const Instruction& in = planned.instruction;
        const Effects& effects = planned.effects;
        if (!planned.is_emitted() || planned.guarded_bytes != 0 || !keeps_context(in) ||
            effects.flags_read != 0)
            break;
        if (group_of(in.op) == OpGroup::Binary) return true;
        if (traits_of(in.op).flags_written != 0 || (effects.written & only(Esp)) != 0 ||
            group_of(in.op) == OpGroup::StackFrame) {
            break;
        }
    }
    return false;
}

void find_lazy_stack_flags(std::span<PlannedInstruction> instructions) {
    for (std::size_t index = 0; index < instructions.size(); ++index) {
        PlannedInstruction& planned = instructions[index];
        planned.may_defer_flags = is_stack_pointer(planned.instruction.dst) &&
                                  planned.guarded_bytes == 0 &&
                                  flags_end_within_block(instructions.subspan(index + 1));
    }
}

/// The flags that the successors of a block may read. Outside the unit, all may be read.
FlagSet live_after_block(const UnitPlan& plan, const Block& block) {
    const PlannedInstruction& last = plan.last_of(block);
    const Op op = last.instruction.op;
    const auto live_at = [&](std::optional<u32> next) {
        return next ? plan.blocks[*next].live_in : kAllFlags;
    };
    if (!last.is_emitted()) return kAllFlags;
    if (!ends_block(op)) return live_at(block.following);
    if (op == Op::Jmp) return live_at(block.taken);
    if (is_conditional(op)) return live_at(block.taken) | live_at(block.following);
    return kAllFlags;
}

/// A flag is live where an instruction may read it, or where emitted code may be left.
void find_live_flags(UnitPlan& plan) {
    for (Block& block : plan.blocks) block.live_in = 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (auto next = plan.blocks.rbegin(); next != plan.blocks.rend(); ++next) {
            Block& block = *next;
            FlagSet live = live_after_block(plan, block);
            for (u32 index = block.first + block.count; index-- != block.first;) {
                PlannedInstruction& planned = plan.instructions[index];
                planned.live_after = live;
                live = (live & ~planned.effects.flags_written) | planned.effects.flags_read;
                if (planned.effects.may_exit) live = kAllFlags;
            }
            // A poll, or the budget check of a block whose poll was dropped, may leave here.
            if (block.polls || block.polls_at_entry || block.extends_previous) live = kAllFlags;
            changed |= live != block.live_in;
            block.live_in = live;
        }
    }
}

/// Decides which blocks check the tick budget. A block whose flags may be wrong at its start cannot
/// stop there, and one that extends another need not unless it may close a cycle. Both kinds lead
/// only to higher addresses or to a block that checks, so the ticks between two checks are bounded.
bool must_check_budget(const UnitPlan& plan, const Block& block) {
    if (block.extends_previous) return may_close_a_cycle(plan.last_of(block), plan.context);
    return block.live_in == kAllFlags;
}

/// Fills in Block::ticks_beyond. The blocks that do not check come first, from the highest address
/// down, as the others build on their results.
void find_ticks_between_checks(UnitPlan& plan) {
    for (Block& block : plan.blocks) {
        for (const PlannedInstruction& planned : plan.instructions_of(block))
            block.ticks += planned.instruction.ticks;
        block.checks_budget = must_check_budget(plan, block);
    }
    const auto unchecked_at = [&](std::optional<u32> next) -> u32 {
        if (!next || plan.blocks[*next].checks_budget) return 0;
        return plan.blocks[*next].ticks + plan.blocks[*next].ticks_beyond;
    };
    for (const bool checked : {false, true}) {
        for (auto next = plan.blocks.rbegin(); next != plan.blocks.rend(); ++next) {
            Block& block = *next;
            if (block.checks_budget != checked) continue;
            block.ticks_beyond =
                std::max(unchecked_at(block.following),
                         unchecked_at(block.taken) + plan.last_of(block).instruction.taken_ticks);
        }
    }
}

/// True for FNINIT and the instructions that store or load an environment.
bool moves_x87_pointers(FpuForm form) {
    return form.op == FpuOp::Initialize || form.memory_size >= fpu_environment_size(2);
}

/// The registers that a loop head changes before it sets all the x87's pointers. Nothing if it does
/// something first that would make the pointers of the last iteration unrecoverable.
std::optional<RegisterSet> x87_lead_in_of(std::span<const PlannedInstruction> instructions,
                                          Model model) {
    RegisterSet written = 0;
    for (const PlannedInstruction& planned : instructions) {
        const Instruction& in = planned.instruction;
        if (!planned.is_emitted() || planned.effects.uses_stack || !keeps_context(in)) break;
        if (in.op == Op::Fpu) {
            const FpuForm form = fpu_form(model, in.opcode, in.modrm, in.size);
            if (!form.is_control() && form.memory_size != 0) return written;
            if (moves_x87_pointers(form)) break;
        }
        written |= planned.effects.written;
    }
    return {};
}

/// Where the instruction's store goes, if that does not depend on registers that are likely to
/// change.
std::optional<u32> likely_store_address(const PlannedInstruction& planned, const Cpu& cpu) {
    const Instruction& in = planned.instruction;
    const auto& segments = cpu.state.segment;
    const u32 top = cpu.state.gpr[Esp] & size_mask(segments[Ss].is_big() ? 4 : 2);
    if (!in.dst.is_memory()) {
        return planned.effects.uses_stack ? std::optional(segments[Ss].base + top) : std::nullopt;
    }
    if (in.memory.base == NoReg && in.memory.index == NoReg) {
        return segments[in.memory.segment].base +
               (in.memory.displacement & size_mask(in.address_size));
    }
    return {};
}

}  // namespace

void analyse(UnitPlan& plan, Model model, const Features& features) {
    plan.wide = plan.context.mode.wide_between_units();
    for (Block& block : plan.blocks) {
        // Emitted code keeps an interrupt shadow only within a block.
        PlannedInstruction& last = plan.instructions_of(block).back();
        if (casts_shadow(last.instruction) && last.is_emitted()) {
            last.handling = last.has_patched_field() ? Handling::Refetch : Handling::Interpret;
        }
        for (PlannedInstruction& planned : plan.instructions_of(block)) {
            planned.effects = planned_effects(planned);
            plan.wide |= planned.effects.wide;
            // FallbackKind::Port takes the accumulator from the host's register.
            const Instruction& in = planned.instruction;
            if ((in.op == Op::In || in.op == Op::Out) && in.size == 4) plan.wide |= only(Eax);
            // ENTER and LEAVE use EBP as an address in the stack, whatever their operand size.
            if (group_of(in.op) == OpGroup::StackFrame && plan.context.mode.stack32) {
                plan.wide |= only(Ebp);
            }
        }
        if (features.has(Feature::ConstantShifts)) {
            propagate_shift_counts(plan.instructions_of(block), model);
        }
        if (block.is_loop_head && features.has(Feature::X87Loops)) {
            block.x87_lead_in = x87_lead_in_of(plan.instructions_of(block), model);
        }
        // A copy of a dispatch polls as it ends, by its look-up or on the edge that leaves it.
        const bool enters_copy = block.taken && plan.blocks[*block.taken].is_copy;
        block.polls = !block.is_copy && !enters_copy && may_close_a_cycle(last, plan.context);
        if (features.has(Feature::Liveness)) find_lazy_stack_flags(plan.instructions_of(block));
    }
    if (features.has(Feature::Unrolling)) choose_loops_to_unroll(plan);
    choose_loops_to_align(plan);
    drop_needless_polls(plan);
    drop_repeated_polls(plan);
    if (features.has(Feature::Liveness)) find_live_flags(plan);
    find_ticks_between_checks(plan);
}

void predict_stores_beside_code(UnitPlan& plan, Cpu& cpu) {
    const PhysicalMemory& memory = cpu.bus.memory;
    for (PlannedInstruction& planned : plan.instructions) {
        if (!planned.effects.stores) continue;
        const auto linear = likely_store_address(planned, cpu);
        if (!linear) continue;
        const auto translation = cpu.mmu.peek(*linear, plan.context.mode.privilege());
        if (!translation) continue;
        const PhysicalPage page = memory.page_at(translation->physical);
        const auto is_there = [&](const PlannedInstruction& other) {
            return page_start(other.backing) == page.backing;
        };
        // The plan's own pages are not watched yet. Its two ends stand for all of them.
        if (page.kind == PageKind::Ram &&
            (memory.is_page_watched(page.backing) || is_there(planned) ||
             is_there(plan.instructions.front()) || is_there(plan.instructions.back()))) {
            planned.form = std::max(planned.form, AccessForm::Checked);
        }
    }
}

}  // namespace turbo86::jit
