// The ways into and out of a unit's blocks.
#include "jit/x64/emitter.h"

namespace turbo86::jit {

u32 Emitter::add_help_call(Request request) {
    if (request == Request::Interpret &&
        (step_->patched_immediate || step_->patched_displacement)) {
        request = Request::Step;  // The decoded instruction holds an old value.
    }
    workshop_.help_calls.push_back({request, static_cast<u32>(draft_.sites.size() - 1),
                                    request == Request::Budget ? Instruction{} : instruction(),
                                    &unit_});
    return workshop_.help_calls.size() - 1;
}

void Emitter::ask_for_help(u32 call) {
    a.mov(r8d, call);
    a.jmp(stubs.help);
}

Label Emitter::help_label(Request request) {
    return draft_.cold_helps.emplace_back(Draft::ColdHelp{a.newLabel(), add_help_call(request)})
        .label;
}

void Emitter::leave_unless_zero(const x86::Gp& value, Request request) {
    // JRCXZ is the one conditional jump that needs no flag.
    const Label zero = a.newLabel();
    a.xchg(rcx, value.r64());
    a.jecxz(rcx, zero);
    a.mov(rcx, value.r64());
    a.jmp(help_label(request));
    a.bind(zero);
    a.mov(rcx, value.r64());
}

Edge Emitter::taken_edge() const {
    return {plan_.blocks[block_index_].taken, step_->branch_target(),
            workshop_.counts ? instruction().taken_ticks : u8{0}};
}

bool Emitter::needs_work(const Edge& edge) const {
    if (edge.ticks != 0) return true;
    if (edge.block) return (deferred.flags & plan_.blocks[*edge.block].live_in) != 0;
    return deferred.flags != 0 || plan_.wide != mode.wide_between_units();
}

void Emitter::go(const Edge& edge, bool may_fall_through) {
    if (edge.ticks != 0) charge(0, edge.ticks);
    if (!edge.block) {
        leave_unit();
        return link(context, edge.eip, Inst::kIdJmp);
    }
    settle_stack();
    pass_fpu_to(edge.block);
    settle_flags(plan_.blocks[*edge.block].live_in);
    if (!may_fall_through || edge.block != block_index_ + 1)
        a.jmp(draft_.block_labels[*edge.block]);
}

void Emitter::go_if(std::optional<x86::CondCode> condition, const Edge& edge) {
    settle_stack();
    pass_fpu_to(edge.block);
    const auto jump =
        condition ? static_cast<Inst::Id>(Inst::jccFromCond(*condition)) : Inst::kIdJmp;
    if (needs_work(edge)) {
        a.emit(jump,
               draft_.cold_edges.emplace_back(Draft::ColdEdge{a.newLabel(), edge, deferred}).label);
    } else if (edge.block) {
        a.emit(jump, draft_.block_labels[*edge.block]);
    } else {
        link(context, edge.eip, jump);
    }
}

void Emitter::leave_unit() {
    settle_stack();
    settle_fpu();
    settle_flags();
    for (unsigned index = 0; index < 8; ++index) {
        const auto reg = static_cast<Reg>(index);
        if (is_narrow(reg) || (mode.wide_between_units() & only(reg)) != 0) continue;
        a.mov(field(cpu.state.gpr[reg]), host_register(reg, 4));
        a.movzx(host_register(reg, 4), host_register(reg, 2));
    }
}

void Emitter::link(const Context& target, u32 eip, Inst::Id jump) {
    const Label unlinked = a.newLabel();
    a.emit(jump, unlinked);  // A label that is not bound yet gets a 32-bit distance.
    draft_.exit_labels.push_back(unlinked);
    const bool falls_through =
        jump == Inst::kIdJmp && eip == step_->next_eip() && target == context;
    draft_.exits.push_back({target, eip, falls_through, assembly_.offset()});
}

void Emitter::transfer_to(Transfer transfer, const Context& target, u32 eip) {
    if (transfer == Transfer::Jump || !has(Feature::ReturnPrediction)) {
        return link(target, eip, Inst::kIdJmp);
    }
    a.pop(r10);
    link(target, eip, Inst::kIdCall);
    land();
}

void Emitter::transfer_indirectly(Transfer transfer, bool far) {
    if (!has(Feature::Linking)) {
        a.jmp(stubs.miss);
        return;
    }
    if (far && mode.descriptors) {
        a.mov(r9, low(frame.far_table));
        a.mov(r9d, x86::ptr(r9, r8, 2));
    } else if (far) {
        load_slot(r9, cpu.bus.cpu.attention.tables_slot());
        a.mov(r10d, x86::ptr(r9, r10, 2, workshop_.tables.directory_for(mode)));
        a.lea(r10, x86::ptr(r10, r8));
        a.mov(r9d, x86::ptr(r9, r10, 2));
    } else {
        const Space& space = *unit_.space;
        load_slot(r9, cpu.bus.cpu.attention.tables_slot());
        a.mov(r9d,
              x86::ptr(r9, r8, 2, static_cast<i32>((space.table - space.tables) * sizeof(u32))));
    }
    a.lea(r9d, x86::ptr(r9, static_cast<i32>(reinterpret_cast<std::uintptr_t>(stubs.miss))));
    if (transfer == Transfer::Jump || !has(Feature::ReturnPrediction)) {
        a.jmp(r9);
    } else if (transfer == Transfer::Return) {
        a.push(r9);
        a.ret();
    } else {
        a.pop(r10);
        a.call(r9);
        land();
    }
}

/// The table entry of the return address leads here, which is also where the host expects to
/// return.
void Emitter::land() {
    const u32 eip = step_->next_eip();
    const std::optional<u32> following = plan_.blocks[block_index_].following;
    draft_.landings.push_back({eip, assembly_.offset()});
    if (!following) return link(context, eip, Inst::kIdJmp);
    enter_from_outside(plan_.blocks[*following]);
    go({following, eip});
}

bool Emitter::needs_entrance_code(const Block& block) const {
    return plan_.wide != mode.wide_between_units() || (workshop_.counts && !block.checks_budget) ||
           block.x87_lead_in;
}

void Emitter::enter_from_outside(const Block& block) {
    for (unsigned index = 0; index < 8; ++index) {
        const auto reg = static_cast<Reg>(index);
        if (is_narrow(reg) || (mode.wide_between_units() & only(reg)) != 0) continue;
        a.movzx(r8d, upper_half(reg));
        a.rorx(r8d, r8d, 16);
        a.lea(host_register(reg, 4), x86::ptr(host_register(reg), r8));
    }
    if (!workshop_.counts || block.checks_budget) return;
    add_site(plan_.eip_of(block));
    site().deferred = {};
    site().unrun = 0;
    site().unrun_ticks = 0;
    check_budget(block);
}

void Emitter::emit_cold_code() {
    add_site(0);  // It ends the host code of the last instruction.
    for (const Draft::ColdEdge& cold : draft_.cold_edges) {
        a.bind(cold.label);
        deferred = cold.deferred;
        go(cold.edge, false);
    }
    for (u32 index = 0; index < plan_.blocks.size(); ++index) {
        const Block& block = plan_.blocks[index];
        if (block.inherits) continue;
        u32 host = assembly_.offset_of(draft_.block_labels[index]);
        if (needs_entrance_code(block)) {
            host = assembly_.offset();
            enter_from_outside(block);
            if (block.x87_lead_in) a.mov(low(frame.x87_edge), 0);
            a.jmp(draft_.block_labels[index]);
        }
        draft_.entrances.push_back({plan_.eip_of(block), host});
    }
    for (const Draft::ColdHelp& cold : draft_.cold_helps) {
        a.bind(cold.label);
        ask_for_help(cold.call);
    }
    for (std::size_t index = 0; index < draft_.exits.size(); ++index) {
        a.bind(draft_.exit_labels[index]);
        draft_.exits[index].unlinked = assembly_.offset();
        a.mov(r8d, draft_.exits[index].eip);
        a.jmp(stubs.miss);
    }
    for (const Draft::Charge& charge : draft_.charges) {
        a.align(asmjit::AlignMode::kData, sizeof charge.amount);
        a.bind(charge.label);
        a.embed(&charge.amount, sizeof charge.amount);
    }
}

}  // namespace turbo86::jit
