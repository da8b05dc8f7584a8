#include "jit/analysis.h"

#include <algorithm>

#include "cpu/fpu_forms.h"

namespace turbo86::jit {
namespace {

/// The 8086 has no other way to shift by several bits than `mov cl, n`.
void propagate_shift_counts(std::span<Step> steps, Model model) {
    std::optional<u8> known_cl;
    for (Step& step : steps) {
        Instruction& in = step.instruction;
        if (!step.is_native()) {
            known_cl.reset();
            continue;
        }
        if (known_cl && is_shift(in.op) && in.src.is_register() && *known_cl % 32 != 0 &&
            (masks_shift_counts(model) || *known_cl < 32)) {
            in.src.kind = OperandKind::Immediate;
            in.immediate = *known_cl;
            step.effects = effects_of(in);
        }
        if ((step.effects.written & only(Ecx)) == 0) continue;
        known_cl.reset();
        if (in.op == Op::Mov && in.dst.index == Ecx && in.src.is_immediate() &&
            !step.patched_immediate) {
            known_cl = in.immediate;
        }
    }
}

/// It goes through a dispatch table, and that look-up polls.
bool looks_up_its_target(const Step& last, Mode mode) {
    const Op op = last.instruction.op;
    if (!last.is_native() || op < Op::JmpIndirect) return false;
    return op <= Op::Ret || (!mode.descriptors && op != Op::JmpFar && op != Op::CallFar);
}

/// The guest could run for ever without passing here again, unless this block polls.
bool may_close_a_cycle(const Step& last, const Context& context) {
    const Instruction& in = last.instruction;
    if (!last.is_native() || !ends_block(in.op) || looks_up_its_target(last, context.mode))
        return false;
    if (is_relative_branch(in.op)) return last.branch_target() <= last.eip;
    if ((in.op == Op::JmpFar || in.op == Op::CallFar) && !context.mode.descriptors) {
        return (u32{in.immediate2} << 4) + in.immediate <= context.code_base + last.eip;
    }
    return true;
}

/// A jump back to a block that polls for a reason of its own, as the handlers of a `switch` have.
void drop_needless_polls(Plan& plan) {
    for (Block& block : plan.blocks) {
        if (!block.polls || !block.taken) continue;
        const Block& target = plan.blocks[*block.taken];
        if ((target.polls && !target.taken) ||
            looks_up_its_target(plan.last_of(target), plan.context.mode))
            block.polls = false;
    }
}

/// A block that can only be reached through one that has just polled.
void drop_repeated_polls(Plan& plan) {
    bool has_polled = false;
    for (Block& block : plan.blocks) {
        has_polled &= block.inherits;
        block.polls &= !has_polled;
        has_polled |= block.polls;
    }
}

FlagSet live_after_block(const Plan& plan, const Block& block) {
    const Step& last = plan.last_of(block);
    const Op op = last.instruction.op;
    const auto live_at = [&](std::optional<u32> next) {
        return next ? plan.blocks[*next].live_in : kAllFlags;
    };
    if (!last.is_native()) return kAllFlags;
    if (!ends_block(op)) return live_at(block.following);
    if (op == Op::Jmp) return live_at(block.taken);
    if (is_conditional(op)) return live_at(block.taken) | live_at(block.following);
    return kAllFlags;
}

/// A flag is live where an instruction may read it, or where emitted code may be left.
void find_live_flags(Plan& plan) {
    for (Block& block : plan.blocks) block.live_in = 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (auto next = plan.blocks.rbegin(); next != plan.blocks.rend(); ++next) {
            Block& block = *next;
            FlagSet live = live_after_block(plan, block);
            for (u32 index = block.first + block.count; index-- != block.first;) {
                Step& step = plan.steps[index];
                step.live_after = live;
                live = (live & ~step.effects.flags_written) | step.effects.flags_read;
                if (step.effects.may_leave) live = kAllFlags;
            }
            // The budget may be checked at the start of a block that inherits.
            if (block.polls || block.inherits) live = kAllFlags;
            changed |= live != block.live_in;
            block.live_in = live;
        }
    }
}

/// A block whose flags may be wrong at its start cannot stop there, and one that inherits need not
/// unless it may close a cycle. Either leads only to higher addresses, or to a block that checks.
bool must_check_budget(const Plan& plan, const Block& block) {
    if (block.inherits) return may_close_a_cycle(plan.last_of(block), plan.context);
    return block.live_in == kAllFlags;
}

void find_ticks_between_checks(Plan& plan) {
    for (Block& block : plan.blocks) {
        for (const Step& step : plan.steps_of(block)) block.ticks += step.instruction.ticks;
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

std::optional<RegisterSet> x87_lead_in_of(std::span<const Step> steps, Model model) {
    RegisterSet written = 0;
    for (const Step& step : steps) {
        const Instruction& in = step.instruction;
        if (!step.is_native() || step.effects.uses_stack || !keeps_context(in)) break;
        if (in.op == Op::Fpu && has_memory_operand(in) &&
            !fpu_form(model, in.opcode, in.modrm, in.size).is_control()) {
            return written;
        }
        written |= step.effects.written;
    }
    return {};
}

/// Where the step's store goes, if that does not depend on registers that are likely to change.
std::optional<u32> likely_store_address(const Step& step, const Cpu& cpu) {
    const Instruction& in = step.instruction;
    const auto& segments = cpu.state.segment;
    const u32 top = cpu.state.gpr[Esp] & size_mask(segments[Ss].is_big() ? 4 : 2);
    if (!in.dst.is_memory()) {
        return step.effects.uses_stack ? std::optional(segments[Ss].base + top) : std::nullopt;
    }
    if (in.memory.base == NoReg && in.memory.index == NoReg) {
        return segments[in.memory.segment].base +
               (in.memory.displacement & size_mask(in.address_size));
    }
    return {};
}

}  // namespace

void analyse(Plan& plan, const Cpu& cpu, const Features& features) {
    plan.wide = plan.context.mode.wide_between_units();
    for (Block& block : plan.blocks) {
        // Emitted code keeps an interrupt shadow only within a block.
        Step& last = plan.steps_of(block).back();
        if (casts_shadow(last.instruction) && last.is_native()) {
            last.handling = last.patched_displacement ? Handling::Refetch : Handling::Interpret;
        }
        for (Step& step : plan.steps_of(block)) {
            step.effects = step.is_native() ? effects_of(step.instruction)
                                            : Effects{.written = kAllRegisters, .may_leave = true};
            plan.wide |= step.effects.wide;
            // Request::Port takes the accumulator from the host's register.
            const Instruction& in = step.instruction;
            if ((in.op == Op::In || in.op == Op::Out) && in.size == 4) plan.wide |= only(Eax);
        }
        if (features.has(Feature::ConstantShifts)) {
            propagate_shift_counts(plan.steps_of(block), cpu.model());
        }
        if (block.is_loop_head && features.has(Feature::X87Loops)) {
            block.x87_lead_in = x87_lead_in_of(plan.steps_of(block), cpu.model());
        }
        block.polls = may_close_a_cycle(last, plan.context);
    }
    drop_needless_polls(plan);
    drop_repeated_polls(plan);
    if (features.has(Feature::Liveness)) find_live_flags(plan);
    find_ticks_between_checks(plan);
}

void predict_stores_beside_code(Plan& plan, Cpu& cpu) {
    const PhysicalMemory& memory = cpu.bus.memory;
    for (Step& step : plan.steps) {
        if (!step.effects.stores) continue;
        const auto linear = likely_store_address(step, cpu);
        if (!linear) continue;
        const auto translation = cpu.mmu.peek(*linear, plan.context.mode.privilege());
        if (!translation) continue;
        const PhysicalPage page = memory.page_at(translation->physical);
        if (page.kind == PageKind::Ram && memory.is_page_watched(page.backing)) {
            step.form = std::max(step.form, AccessForm::Checked);
        }
    }
}

}  // namespace turbo86::jit
