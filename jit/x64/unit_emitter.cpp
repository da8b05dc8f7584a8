#include "jit/x64/unit_emitter.h"

#include "cpu/undefined_flags.h"
#include "jit/ir/tuning.h"
#include "jit/x64/code_guard.h"
#include "jit/x64/emitter_table.h"
#include "jit/x64/emitters.h"
#include "jit/x64/software_access.h"

namespace turbo86::jit {
namespace {

/// True if the host's instruction is sure to clear the upper half of its 64-bit destination.
bool always_writes_whole_destination(const Instruction& in) {
    return in.size == 4 &&
           (in.op == Op::Mov || in.op == Op::Lea || group_of(in.op) == OpGroup::Binary);
}

/// Walks a plan block by block. It emits what surrounds the instructions (polls, charges and
/// safepoints), and flushes the lazy state that an instruction's own emitter cannot work with.
class UnitEmitter {
public:
    UnitEmitter(const UnitPlan& plan, const EmitSettings& settings, UnitBuilder& builder)
        : plan_(plan),
          settings_(settings),
          builder_(builder),
          cursor_(plan),
          e(settings, builder, cursor_, recovery_.lazy) {}

    void emit() {
        for (u32 index = 0; index < plan_.blocks.size(); ++index) emit_block(index);
        add_safepoint(plan_.head);  // It only marks the end of the last instruction's host code.
        e.exits.emit_cold_edges();
        e.exits.emit_entry_points();
        e.fallbacks.emit_cold_code();
        e.exits.emit_unlinked_exits();
        e.budget.emit_constants();
    }

private:
    void emit_block(u32 index) {
        const Block& block = plan_.blocks[index];
        cursor_.enter_block(index);
        if (!block.extends_previous) forget_lazy_state(block.x87_lead_in.has_value());
        if (block.is_aligned) e.a.align(asmjit::AlignMode::kCode, tuning::kLoopAlignment);
        e.a.bind(e.exits.label_of(index));

        if (is_unrolled(block)) return emit_unrolled_loop(block);
        if (settings_.counts) recovery_.ticks_beyond = block.ticks_beyond;
        if (block.polls || settings_.counts) add_safepoint(plan_.eip_of(block));
        if (block.polls) e.exits.poll();
        if (settings_.counts) {
            if (block.checks_budget) e.budget.check(block);
            e.budget.charge(block.count, block.ticks);
            recovery_.unrun_instructions = block.count;
            recovery_.unrun_ticks = block.ticks;
        }
        if (settings_.profiles) count_execution(index);
        for (const PlannedInstruction& planned : plan_.instructions_of(block)) {
            emit_planned(planned);
        }
        emit_fall_through(block);
    }

    /// Counting and profiling charge each turn of a loop by itself.
    bool is_unrolled(const Block& block) const {
        return block.is_unrolled && !settings_.counts && !settings_.profiles;
    }

    /// Emits several turns of a loop of one block, of which only the last polls. Every turn ends
    /// with the same lazy state, so all leave by one label without flushing it.
    void emit_unrolled_loop(const Block& block) {
        const std::span body = plan_.instructions_of(block).first(block.count - 1);
        const PlannedInstruction& branch = plan_.last_of(block);
        const x86::CondCode ends = x86::negateCond(host_condition(branch.instruction.condition));
        const Label exit = e.a.newLabel();
        for (unsigned turn = 1; turn <= tuning::kUnrolledTurns; ++turn) {
            if (turn == tuning::kUnrolledTurns && block.polls) {
                add_safepoint(plan_.eip_of(block));
                e.exits.poll();
            }
            for (const PlannedInstruction& planned : body) emit_planned(planned);
            cursor_.move_to(branch);
            e.stack.flush();
            e.flags.flush(branch.effects.flags_read | branch.live_after);
            add_safepoint_for(branch);
            e.a.j(ends, exit);
            e.probes.forget_all();
            is_later_turn_ = turn != tuning::kUnrolledTurns;
        }
        const LazyState at_exit = recovery_.lazy;
        e.exits.follow(e.exits.taken_edge(), false);
        e.a.bind(exit);
        recovery_.lazy = at_exit;
        emit_fall_through(block);
    }

    /// Goes on to the next address, unless the block's last instruction has left for good.
    void emit_fall_through(const Block& block) {
        const PlannedInstruction& last = plan_.last_of(block);
        const Op op = last.instruction.op;
        if (last.handling == Handling::Refetch || !ends_block(op)) {
            add_safepoint(last.next_eip()).resumable = e.probes.knows_nothing();
        } else if (!last.is_emitted() || !is_conditional(op)) {
            return;
        }
        if (!block.following || !plan_.blocks[*block.following].extends_previous) {
            e.exits.follow({block.following, last.next_eip()});
        }
    }

    void emit_planned(const PlannedInstruction& planned) {
        cursor_.move_to(planned);
        const FallbackKind fallback = fallback_for(planned);
        if (planned.is_emitted()) {
            flush_before(planned);
        } else if (fallback == FallbackKind::Port) {
            e.stack.flush();
            e.x87.flush();
            e.flags.flush();
        }
        add_safepoint_for(planned);
        if (planned.is_slowed) slow_down();
        if (planned.is_emitted()) {
            emit_host_code(planned);
        } else {
            fallback == FallbackKind::Port ? emit_port_access(e) : e.fallbacks.emit(fallback);
            forget_lazy_state(false);  // The runtime applies it before it calls the interpreter.
        }
        if (!settings_.counts) return;
        --recovery_.unrun_instructions;
        recovery_.unrun_ticks -= planned.instruction.ticks;
    }

    void emit_host_code(const PlannedInstruction& planned) {
        const std::size_t fallbacks_before = e.fallbacks.label_count();
        emit_code_guard(e);
        const bool sets_stack_pointer =
            (planned.effects.written & only(Esp)) != 0 && !is_stack_adjustment(e);
        e.flags.overwrite(planned.effects.flags_written);
        emitter_for(planned.instruction.op).emit(e);
        finish_device_store(e.code, planned);
        e.x87.follow_register_change();
        if (sets_stack_pointer) {
            e.stack.note_assignment(always_writes_whole_destination(planned.instruction));
        }
        e.probes.forget(planned.effects.written & ~only(Esp));
        // The interpreter may often run this instruction. Emitted code can go on behind it only if
        // it relies on none of the probes that were then skipped.
        if (planned.form == AccessForm::Checked || e.fallbacks.label_count() != fallbacks_before) {
            e.probes.forget_all();
        }
    }

    /// How an instruction that is not emitted is handed to the runtime.
    FallbackKind fallback_for(const PlannedInstruction& planned) const {
        if (planned.handling == Handling::Refetch) return FallbackKind::Refetch;
        const Op op = planned.instruction.op;
        // The 6x86 answers at two ports itself, and a counted clock must be right at the access.
        const bool is_plain_port = (op == Op::In || op == Op::Out) &&
                                   e.model() != Model::Cyrix6x86 && !settings_.counts &&
                                   !settings_.profiles;
        return is_plain_port && e.code.has(Feature::Ports) ? FallbackKind::Port
                                                           : FallbackKind::Interpret;
    }

    /// Flushes the lazy state that the instruction's emitter cannot work with.
    void flush_before(const PlannedInstruction& planned) {
        const Instruction& in = planned.instruction;
        const Operand* count = shift_count_of(in);
        const bool may_pass_flags_on =
            (count != nullptr && !count->is_immediate()) ||
            (group_of(in.op) == OpGroup::Divide && division_keeps_flags(e.model()));
        e.flags.flush(planned.effects.flags_read | (may_pass_flags_on ? planned.live_after : 0));

        // Flushing one instruction early keeps a comparison next to its branch, where the host
        // fuses the two.
        const PlannedInstruction* next = cursor_.next();
        const bool before_branch =
            is_conditional(in.op) || (next != nullptr && next->instruction.op == Op::Jcc &&
                                      !planned.effects.uses_stack && in.op != Op::Fpu);
        const bool offset_is_wider_than_stack =
            has_memory_operand(in) && in.memory.base == Esp && !e.mode.stack32;
        const bool names_stack_pointer = is_stack_pointer(in.dst) || is_stack_pointer(in.src);
        if (before_branch || offset_is_wider_than_stack || !e.code.has(Feature::StackFolding) ||
            std::abs(e.stack.offset()) > StackPointer::kMaxLazyOffset ||
            (names_stack_pointer && !is_stack_adjustment(e))) {
            e.flags.follow_stack_flush(e.stack.offset());
            e.stack.flush();
        }
        e.x87.prepare(before_branch && !is_unrolled(cursor_.block()));
    }

    /// Starts afresh at a point where the guest's state is all in the host's registers.
    void forget_lazy_state(bool follows_x87_edge) {
        recovery_.lazy = {};
        e.x87.set_follows_edge(follows_x87_edge);
        e.stack.note_checked();
        e.probes.forget_all();
    }

    Safepoint& add_safepoint(u32 eip) {
        Safepoint& safepoint = builder_.add_safepoint(eip, recovery_);
        safepoint.follows_x87_edge = e.x87.follows_edge();
        return safepoint;
    }

    void add_safepoint_for(const PlannedInstruction& planned) {
        const std::span block = plan_.instructions_of(cursor_.block());
        const bool is_first = &planned == &block.front();
        Safepoint& safepoint = add_safepoint(planned.eip);
        safepoint.length = planned.instruction.length;
        safepoint.form = static_cast<u8>(planned.form);
        safepoint.starts_block = is_first;
        safepoint.is_repeat = is_later_turn_;
        safepoint.ends_block = &planned == &block.back();
        safepoint.keeps_context = planned.handling != Handling::Refetch &&
                                  keeps_context(planned.instruction) &&
                                  !loads_x87_control_word(planned.instruction);
        safepoint.resumable = !is_first && e.probes.knows_nothing() && !e.kept_operand;
        safepoint.in_shadow = !is_first && casts_shadow((&planned - 1)->instruction);
    }

    /// Wastes time in a way that the host cannot overlap with other work.
    void slow_down() {
        const Scratch link = e.scratch.address();
        e.code.load_state(link.qword(), e.code.state().delay_chain);
        for (unsigned i = 0; i < tuning::kClockLoopDelayLoads; ++i) {
            e.a.mov(link.qword(), x86::ptr(link.qword()));
        }
        e.a.lfence();
    }

    /// Adds one to the profiler's counter of a block, without touching the flags.
    void count_execution(u32 block) {
        const Scratch counter = e.scratch.address();
        const Scratch count = e.scratch.temp();
        e.a.movabs(counter.qword(), 0);
        builder_.relocate(Relocation::Kind::BlockCounter, sizeof(u64), block);
        e.a.mov(count.qword(), x86::ptr(counter.qword()));
        e.a.lea(count.qword(), x86::ptr(count.qword(), 1));
        e.a.mov(x86::ptr(counter.qword()), count.qword());
    }

    const UnitPlan& plan_;
    const EmitSettings& settings_;
    UnitBuilder& builder_;
    PlanCursor cursor_;
    Recovery recovery_;           // What a safepoint at the current place must record.
    bool is_later_turn_ = false;  // Of an unrolled loop.
    EmitContext e;
};

}  // namespace

const UnitImage* emit_unit(const UnitPlan& plan, const EmitSettings& settings,
                           UnitBuilder& builder) {
    builder.start(plan);
    UnitEmitter(plan, settings, builder).emit();
    return builder.finish();
}

}  // namespace turbo86::jit
