#include "jit/x64/emitter.h"

#include "cpu/undefined_flags.h"
#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr unsigned kLoopAlignment = 16;
constexpr i32 kMostDeferredStackSteps = 0x1000;  // Far less than the guards that catch them.

bool always_writes_whole_destination(const Instruction& in) {
    return in.size == 4 &&
           (in.op == Op::Mov || in.op == Op::Lea || (in.op >= Op::Add && in.op <= Op::Xor));
}

void emit_instruction(Emitter& e) {
    const Op op = e.instruction().op;
    if ((op >= Op::Add && op <= Op::Test) || op == Op::Xadd) return emit_binary(e);
    if (op >= Op::Inc && op <= Op::Neg) return emit_unary(e);
    if (is_shift(op)) return emit_shift(e);
    if (op >= Op::Daa && op <= Op::Aad) return emit_decimal(e);
    if (op >= Op::Bt && op <= Op::Btc) return emit_bit_test(e);
    if (op >= Op::Lahf && op <= Op::Cli) return emit_flag_operation(e);
    if (is_string(op)) return emit_string(e);
    if (op >= Op::Loop && op <= Op::Jcxz) return emit_loop(e);
    // clang-format off
    switch (op) {
        case Op::Nop: return;
        case Op::Cbw: case Op::Cwd: return emit_sign_extension(e);
        case Op::Mul: case Op::Imul: return emit_multiply(e);
        case Op::ImulTruncated: return emit_truncated_multiply(e);
        case Op::Div: case Op::Idiv: return emit_divide(e);
        case Op::Shld: case Op::Shrd: return emit_double_shift(e);
        case Op::Bsf: case Op::Bsr: return emit_bit_scan(e);
        case Op::Bswap: return emit_bswap(e);
        case Op::Setcc: return emit_setcc(e);
        case Op::Mov: return emit_mov(e);
        case Op::Movzx: case Op::Movsx: return emit_extending_mov(e);
        case Op::Lea: return emit_lea(e);
        case Op::Xchg: return emit_xchg(e);
        case Op::Xlat: return emit_xlat(e);
        case Op::Push: return emit_push(e);
        case Op::Pop: return emit_pop(e);
        case Op::Pusha: return emit_pusha(e);
        case Op::Popa: return emit_popa(e);
        case Op::Enter: return emit_enter(e);
        case Op::Leave: return emit_leave(e);
        case Op::Sti: return emit_sti(e);
        case Op::Pushf: return emit_pushf(e);
        case Op::Popf: return emit_popf(e);
        case Op::MovFromSegment: return emit_mov_from_segment(e);
        case Op::MovToSegment: return emit_mov_to_segment(e);
        case Op::PushSegment: return emit_push_segment(e);
        case Op::PopSegment: return emit_pop_segment(e);
        case Op::LoadFarPointer: return emit_load_far_pointer(e);
        case Op::Wait: case Op::Fpu: return emit_x87(e);
        case Op::Jcc: return emit_jcc(e);
        case Op::Jmp: return e.go(e.taken_edge());
        case Op::Call: return emit_call(e);
        case Op::JmpIndirect: case Op::CallIndirect: return emit_indirect(e);
        case Op::Ret: return emit_ret(e);
        case Op::JmpFar: case Op::CallFar: return emit_far_direct(e);
        case Op::JmpFarIndirect: case Op::CallFarIndirect: return emit_far_indirect(e);
        case Op::RetFar: return emit_ret_far(e);
        case Op::Int: return emit_int(e);
        case Op::Iret: return emit_iret(e);
        default: throw Error("the JIT was asked for an instruction that it has no emitter for");
    }
    // clang-format on
}

}  // namespace

Emitter::Emitter(const Workshop& workshop, Draft& draft, const Plan& plan, Unit& unit)
    : a(draft.assembly.assembler),
      cpu(workshop.cpu),
      frame(workshop.arena.frame()),
      stubs(workshop.stubs),
      context(plan.context),
      mode(plan.context.mode),
      probes(draft.assembly, frame, workshop.arena.offset_probe(), mode,
             workshop.features.has(Feature::ProbeMerging)),
      workshop_(workshop),
      draft_(draft),
      assembly_(draft.assembly),
      plan_(plan),
      unit_(unit) {}

void Emitter::emit_unit() {
    for (const Block& block : plan_.blocks) {
        draft_.block_labels.push_back(a.newLabel());
        unit_.blocks[draft_.block_labels.size() - 1] = {
            plan_.eip_of(block), plan_.last_of(block).next_eip() - plan_.eip_of(block)};
    }
    for (u32 index = 0; index < plan_.blocks.size(); ++index) emit_block(index);
    emit_cold_code();
}

void Emitter::emit_block(u32 index) {
    const Block& block = plan_.blocks[index];
    block_index_ = index;
    if (!block.inherits) {
        deferred = {};
        deferred.has_fpu_from_edge = block.x87_lead_in.has_value();
        stack_may_stray_ = false;
        probes.forget_all();
    }
    if (block.is_loop_head) a.align(asmjit::AlignMode::kCode, kLoopAlignment);
    a.bind(draft_.block_labels[index]);

    unrun_ = 0;
    unrun_ticks_ = 0;
    if (block.polls || workshop_.counts) add_site(plan_.eip_of(block));
    if (block.polls) poll();
    if (workshop_.counts) {
        if (block.checks_budget) check_budget(block);
        charge(block.count, block.ticks);
    }
    if (workshop_.profiles) count_execution(unit_.blocks[index]);
    unrun_ = block.count;
    unrun_ticks_ = block.ticks;
    for (const Step& step : plan_.steps_of(block)) emit_step(step);

    const Step& last = plan_.last_of(block);
    const Op op = last.instruction.op;
    if (last.handling == Handling::Refetch || !ends_block(op)) {
        add_site(last.next_eip());
        site().resumable = probes.knows_nothing();
    } else if (!last.is_native() || !is_conditional(op)) {
        return;
    }
    if (!block.following || !plan_.blocks[*block.following].inherits) {
        go({block.following, last.next_eip()});
    }
}

const Step* Emitter::next_step() const {
    const Step* next = step_ + 1;
    return step_ != &plan_.last_of(plan_.blocks[block_index_]) && next->is_native() ? next
                                                                                    : nullptr;
}

void Emitter::emit_step(const Step& step) {
    const bool is_first = &step == plan_.steps_of(plan_.blocks[block_index_]).data();
    step_ = &step;
    const Request request = request_for(step);
    if (step.is_native()) {
        prepare_step();
    } else if (request == Request::Port) {
        settle_stack();
        settle_fpu();
        settle_flags();
    }
    add_site(step.eip);
    site().backing = step.backing;
    site().form = step.form;
    site().is_instruction = true;
    site().keeps_context = step.handling != Handling::Refetch && keeps_context(step.instruction);
    site().resumable = !is_first && probes.knows_nothing();
    site().in_shadow = !is_first && casts_shadow((&step - 1)->instruction);

    if (step.is_slowed) slow_down();
    if (step.is_native()) {
        const std::size_t helps_before = draft_.cold_helps.size();
        const bool sets_stack_pointer =
            (step.effects.written & only(Esp)) != 0 && !is_stack_adjustment(*this);
        deferred.flags &= ~step.effects.flags_written;
        emit_instruction(*this);
        follow_fpu_operand();
        if (sets_stack_pointer)
            stack_pointer_was_set(always_writes_whole_destination(step.instruction));
        probes.forget(step.effects.written & ~only(Esp));
        // The interpreter may often run this one, and then no probe of its has been made.
        if (step.form == AccessForm::Checked || draft_.cold_helps.size() != helps_before) {
            probes.forget_all();
        }
    } else {
        ask_for_help(add_help_call(request));
        deferred = {};
        stack_may_stray_ = false;
        probes.forget_all();
    }
    --unrun_;
    unrun_ticks_ -= step.instruction.ticks;
}

Request Emitter::request_for(const Step& step) const {
    if (step.handling == Handling::Refetch) return Request::Step;
    const Op op = step.instruction.op;
    // The 6x86 answers at two ports itself, and a counted clock must be right at the access.
    const bool is_plain_port = (op == Op::In || op == Op::Out) && mode.io_privileged && !mode.v86 &&
                               cpu.model() != Model::Cyrix6x86 && !workshop_.counts &&
                               !workshop_.profiles;
    return is_plain_port && has(Feature::Ports) ? Request::Port : Request::Interpret;
}

/// Writes down whatever the step cannot work with while it is deferred.
void Emitter::prepare_step() {
    const Instruction& in = instruction();
    const Effects& effects = step_->effects;
    const bool has_variable_count =
        (is_shift(in.op) && !in.src.is_immediate()) ||
        ((in.op == Op::Shld || in.op == Op::Shrd) && in.third.is_register());
    const bool passes_flags_on = has_variable_count || ((in.op == Op::Div || in.op == Op::Idiv) &&
                                                        division_keeps_flags(cpu.model()));
    settle_flags(effects.flags_read | (passes_flags_on ? step_->live_after : 0));

    // Doing this one step early keeps a comparison next to its branch, where the host fuses them.
    const Step* next = next_step();
    const bool before_branch =
        is_conditional(in.op) || (next != nullptr && next->instruction.op == Op::Jcc &&
                                  !effects.uses_stack && in.op != Op::Fpu);
    const bool offset_is_wider_than_stack =
        has_memory_operand(in) && in.memory.base == Esp && !mode.stack32;
    if (before_branch || offset_is_wider_than_stack || !has(Feature::StackFolding) ||
        std::abs(deferred.stack_steps) > kMostDeferredStackSteps ||
        ((is_stack_pointer(in.dst) || is_stack_pointer(in.src)) && !is_stack_adjustment(*this))) {
        settle_stack();
    }
    prepare_fpu(before_branch);
}

void Emitter::add_site(u32 eip) {
    Site& added = draft_.sites.emplace_back();
    added.host = assembly_.offset();
    added.eip = eip;
    added.deferred = deferred;
    added.unrun = unrun_;
    added.unrun_ticks = unrun_ticks_;
    added.ticks_beyond = plan_.blocks[block_index_].ticks_beyond;
}

// A chain of loads takes about as long on any host: 40 of them, 30 ns or more. PAUSE does not.
void Emitter::slow_down() {
    constexpr unsigned kLoads = 40;
    a.mov(r8, low(frame.delay_chain));
    for (unsigned i = 0; i < kLoads; ++i) a.mov(r8, x86::ptr(r8));
    a.lfence();
}

void Emitter::load_slot(const x86::Gp& to, const void* slot) {
    const auto distance =
        reinterpret_cast<std::intptr_t>(slot) - reinterpret_cast<std::intptr_t>(&cpu);
    if (distance == static_cast<i32>(distance)) {
        a.mov(to, x86::ptr(r15, static_cast<i32>(distance)));
    } else {
        a.mov(to, slot);
        a.mov(to, x86::ptr(to));
    }
}

void Emitter::poll() {
    load_slot(r8, cpu.bus.cpu.attention.poll_slot());
    a.mov(r8d, x86::ptr(r8));
}

void Emitter::check_budget(const Block& block) {
    a.movq(r8, kAccount);
    a.lea(r8, x86::ptr(r8, -static_cast<i32>(block.ticks + block.ticks_beyond)));
    a.rorx(r8, r8, 56);
    a.movzx(r8d, r8.r8());  // The top byte, which is zero unless the budget falls short.
    leave_unless_zero(r8, Request::Budget);
}

// A counter in memory would hold up each block until the last one's store can be loaded.
void Emitter::charge(u32 instructions, u32 ticks) {
    const Draft::Charge charge{a.newLabel(), {-i64{ticks}, i64{ticks} - instructions}};
    a.paddq(kAccount, x86::ptr(draft_.charges.emplace_back(charge).label));
}

void Emitter::count_execution(BlockRecord& block) {
    a.mov(r8, &block.executions);
    a.mov(r9, x86::ptr(r8));
    a.lea(r9, x86::ptr(r9, 1));
    a.mov(x86::ptr(r8), r9);
}

}  // namespace turbo86::jit
