#include "jit/x64/exits.h"

namespace turbo86::jit {
namespace {

template <typename Visit>
void for_each_register(RegisterSet registers, Visit visit) {
    for (; registers != 0; registers &= registers - 1) {
        visit(static_cast<Reg>(std::countr_zero(registers)));
    }
}

}  // namespace

Exits::Exits(HostCode& code, const PlanCursor& cursor, Operands& operands, TickBudget& budget,
             const LazyParts& lazy)
    : code_(code),
      cursor_(cursor),
      plan_(cursor.plan()),
      operands_(operands),
      budget_(budget),
      lazy_(lazy),
      block_labels_(plan_.blocks.size()) {
    for (Label& label : block_labels_) label = code.a.newLabel();
    unlinked_labels_.reserve(plan_.blocks.size() + 1);
}

void Exits::poll() {
    const Scratch pointer = code_.scratch.address();
    code_.load_state(pointer.qword(), code_.state().poll);
    code_.a.mov(pointer.dword(), x86::ptr(pointer.qword()));
}

/// Polls in cold code, where nothing is lazy and the guest is about to run `eip`.
void Exits::poll_before(u32 eip) {
    code_.builder().add_safepoint(eip, {});
    poll();
}

Edge Exits::taken_edge() const {
    return {cursor_.block().taken, cursor_.planned().branch_target(),
            code_.counts() ? cursor_.instruction().taken_ticks : u8{0}, cursor_.block().is_copy};
}

/// The registers that have 32 bits in the host's within this unit, but only 16 between units.
RegisterSet Exits::widened_in_unit() const {
    return plan_.wide & ~cursor_.mode().wide_between_units();
}

/// True if following `edge` takes more than a jump, once the stack and the x87 are flushed.
bool Exits::needs_own_code(const Edge& edge) const {
    if (edge.ticks != 0 || edge.polls) return true;
    if (edge.block) return lazy_.flags.is_lazy(plan_.blocks[*edge.block].live_in);
    return lazy_.flags.is_lazy() || widened_in_unit() != 0;
}

void Exits::follow(const Edge& edge, bool may_fall_through) {
    if (edge.ticks != 0) budget_.charge(0, edge.ticks);
    if (edge.polls) {
        lazy_.flags.flush();
        poll_before(edge.eip);
    }
    if (!edge.block) {
        leave_unit();
        return link_near(Inst::kIdJmp, edge.eip);
    }
    lazy_.stack.flush();
    lazy_.x87.pass_to(edge.block);
    lazy_.flags.flush(plan_.blocks[*edge.block].live_in);
    if (!may_fall_through || edge.block != cursor_.block_index() + 1) {
        code_.a.jmp(label_of(*edge.block));
    }
}

void Exits::follow_if(std::optional<x86::CondCode> condition, const Edge& edge) {
    x86::Assembler& a = code_.a;
    lazy_.stack.flush();
    lazy_.x87.pass_to(edge.block);
    const auto jump =
        condition ? static_cast<Inst::Id>(Inst::jccFromCond(*condition)) : Inst::kIdJmp;
    if (needs_own_code(edge)) {
        a.emit(jump, cold_edges_.emplace_back(ColdEdge{a.newLabel(), edge, lazy_.state}).label);
    } else if (edge.block) {
        a.emit(jump, label_of(*edge.block));
    } else {
        link_near(jump, edge.eip);
    }
}

void Exits::leave_unit() {
    lazy_.stack.flush();
    lazy_.x87.flush();
    lazy_.flags.flush();
    for_each_register(widened_in_unit(), [&](Reg reg) {
        code_.a.mov(code_.cpu_field(code_.cpu().state.gpr[reg]), host_register(reg, 4));
        code_.a.movzx(host_register(reg, 4), host_register(reg, 2));
    });
}

/// Emits a jump or call that the CodeCache can later point at the target's translation.
UnitExit& Exits::link(Inst::Id jump, u32 eip) {
    // A label that is not bound yet gets a 32-bit distance.
    code_.a.emit(jump, unlinked_labels_.emplace_back(code_.a.newLabel()));
    return code_.builder().add_exit(eip);
}

void Exits::link_near(Inst::Id jump, u32 eip) {
    link(jump, eip).falls_through = jump == Inst::kIdJmp && eip == cursor_.planned().next_eip();
}

/// Returns the host instruction for a direct branch. Before a CALL it pops the host stack's spare
/// slot, which the CALL refills, so that the host's stack never grows.
Inst::Id Exits::start_direct(BranchKind kind) {
    if (kind == BranchKind::Jump || !code_.has(Feature::ReturnPrediction)) return Inst::kIdJmp;
    code_.a.pop(code_.scratch.value().qword());
    return Inst::kIdCall;
}

void Exits::branch_to(BranchKind kind, u32 eip) {
    const Inst::Id jump = start_direct(kind);
    link_near(jump, eip);
    if (jump == Inst::kIdCall) emit_return_point();
}

void Exits::branch_far(BranchKind kind) {
    const PlannedInstruction& planned = cursor_.planned();
    const Instruction& in = planned.instruction;
    UnitBuilder& builder = code_.builder();
    const Inst::Id jump = start_direct(kind);
    link(jump, in.immediate).segment_field = builder.segment_field_of(planned);
    if (is_forward_far_branch(plan_.context.code_base + planned.eip, in.immediate2, in.immediate)) {
        builder.add_forward_branch(planned);
    }
    if (jump == Inst::kIdCall) emit_return_point();
}

// The look-ups below go through JitState::tables, and so trap while an exit is requested.

void Exits::dispatch_near(BranchKind kind, Scratch eip) {
    if (!code_.has(Feature::Linking)) return code_.jump(code_.stubs().miss);
    Scratch target = code_.scratch.temp();
    code_.load_state(target.qword(), code_.state().tables);
    // The table of 32-bit code is a mapping of its own, and those of 16-bit code share one.
    const bool is_shared = !cursor_.mode().code32;
    code_.a.mov(target.dword(),
                x86::ptr(target.qword(), eip.qword(), 2, is_shared ? kPlaceholder32 : 0));
    if (is_shared) code_.builder().relocate(Relocation::Kind::DispatchTable, sizeof(u32));
    finish_dispatch(kind, std::move(target), std::move(eip));
}

void Exits::dispatch_real_mode(BranchKind kind, Scratch eip, Scratch segment) {
    if (!code_.has(Feature::Linking)) return code_.jump(code_.stubs().miss);
    x86::Assembler& a = code_.a;
    Scratch target = code_.scratch.temp();
    code_.load_state(target.qword(), code_.state().tables);
    a.mov(segment.dword(), x86::ptr(target.qword(), segment.qword(), 2, kPlaceholder32));
    code_.builder().relocate(Relocation::Kind::TableDirectory, sizeof(u32));
    a.lea(segment.qword(), x86::ptr(segment.qword(), eip.qword()));
    a.mov(target.dword(), x86::ptr(target.qword(), segment.qword(), 2));
    segment.release();
    finish_dispatch(kind, std::move(target), std::move(eip));
}

void Exits::dispatch_protected(BranchKind kind, Scratch eip) {
    if (!code_.has(Feature::Linking)) return code_.jump(code_.stubs().miss);
    Scratch target = code_.scratch.temp();
    code_.load_state(target.qword(), code_.state().far_table);
    code_.a.mov(target.dword(), x86::ptr(target.qword(), eip.qword(), 2));
    finish_dispatch(kind, std::move(target), std::move(eip));
}

/// Branches to the table entry in `target`, which is a distance from the miss stub. That stub reads
/// `eip`.
void Exits::finish_dispatch(BranchKind kind, Scratch target, Scratch eip) {
    x86::Assembler& a = code_.a;
    a.lea(target.dword(), x86::ptr(target.qword(), code_.stubs().miss.offset));
    code_.builder().relocate(Relocation::Kind::ArenaAddress, sizeof(u32));
    if (kind == BranchKind::Return && code_.has(Feature::ReturnPrediction)) {
        a.push(target.qword());
        a.ret();
        return;
    }
    const Inst::Id jump = start_direct(kind);
    a.emit(jump, target.qword());
    target.release();
    eip.release();
    if (jump == Inst::kIdCall) emit_return_point();
}

/// Emits the code behind a host CALL. The table entry of the guest's return address leads here,
/// which is also where the host expects to return.
void Exits::emit_return_point() {
    const u32 eip = cursor_.planned().next_eip();
    const std::optional<u32> following = cursor_.block().following;
    code_.builder().add_return_point(eip);
    if (!following) return link_near(Inst::kIdJmp, eip);
    enter_from_outside(plan_.blocks[*following]);
    follow({following, eip});
}

/// Turns the state that holds between units into the one that `block` expects.
void Exits::enter_from_outside(const Block& block) {
    x86::Assembler& a = code_.a;
    for_each_register(widened_in_unit(), [&](Reg reg) {
        const Scratch upper = code_.scratch.address();
        a.movzx(upper.dword(), operands_.upper_half(reg));
        a.rorx(upper.dword(), upper.dword(), 16);
        a.lea(host_register(reg, 4), x86::ptr(host_register(reg), upper.qword()));
    });
    if (!code_.counts() || block.checks_budget) return;
    code_.builder().add_safepoint(plan_.eip_of(block), {});
    budget_.check(block);
}

void Exits::emit_cold_edges() {
    for (const ColdEdge& cold : cold_edges_) {
        code_.a.bind(cold.label);
        lazy_.state = cold.lazy;
        follow(cold.edge, false);
    }
}

/// Lets other units enter at the start of each block. A block that relies on what only its own
/// unit sets up gets a short prologue, which sets that up first.
void Exits::emit_entry_points() {
    Assembly& assembly = code_.builder().assembly();
    for (u32 index = 0; index < plan_.blocks.size(); ++index) {
        const Block& block = plan_.blocks[index];
        if (block.extends_previous) continue;
        u32 host = assembly.offset_of(label_of(index));
        if (widened_in_unit() != 0 || (code_.counts() && !block.checks_budget) ||
            block.x87_lead_in || block.polls_at_entry) {
            host = assembly.offset();
            enter_from_outside(block);
            if (block.polls_at_entry) poll_before(plan_.eip_of(block));
            if (block.x87_lead_in) code_.store_state(code_.state().x87_edge, 0);
            code_.a.jmp(label_of(index));
        }
        code_.builder().add_entry_point(plan_.eip_of(block), host);
    }
}

void Exits::emit_unlinked_exits() {
    const std::span<UnitExit> exits = code_.builder().exits();
    for (std::size_t index = 0; index < exits.size(); ++index) {
        code_.a.bind(unlinked_labels_[index]);
        exits[index].unlinked = code_.a.offset();
        code_.a.mov(code_.scratch.address().dword(), exits[index].target_eip);
        code_.jump(code_.stubs().miss);
    }
}

}  // namespace turbo86::jit
