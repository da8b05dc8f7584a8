#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

/// Traps if `target` lies beyond the CS limit, as such a branch faults before it does anything.
void check_target(EmitContext& e, const Scratch& target) {
    if (!e.mode.code32 && e.instruction().size == 4) {
        // The dispatch tables of 16-bit code end at FFFFh.
        const Scratch upper_half = e.scratch.temp();
        e.a.rorx(upper_half.dword(), target.dword(), 16);
        e.a.movzx(upper_half.dword(), upper_half.word());
        e.fallbacks.unless_zero(upper_half);
    }
    if (!e.mode.full_code_limit) e.probes.check_limit(target, 0, e.code.state().code_bias);
}

void push_return_address(EmitContext& e) {
    const unsigned size = e.instruction().size;
    const u32 address = e.planned().next_eip();
    push_value(e, asmjit::Imm(size == 2 ? static_cast<i16>(address) : static_cast<i32>(address)),
               size);
}

}  // namespace

void emit_jmp(EmitContext& e) { e.exits.follow(e.exits.taken_edge()); }

void emit_jcc(EmitContext& e) {
    e.exits.follow_if(host_condition(e.instruction().condition), e.exits.taken_edge());
}

void emit_loop(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (in.op == Op::Jcxz) {
        const Label not_zero = e.a.newLabel();
        unless_count_is_zero(e, [&] { e.a.jmp(not_zero); });
        e.exits.follow_if({}, e.exits.taken_edge());
        e.a.bind(not_zero);
        return;
    }
    e.a.lea(host_register(Ecx, in.address_size), x86::ptr(rcx, -1));
    std::optional<x86::CondCode> condition;
    if (in.op != Op::Loop) condition = in.op == Op::Loope ? x86::CondCode::kE : x86::CondCode::kNE;
    const Label done = e.a.newLabel();
    unless_count_is_zero(e, [&] {
        e.exits.follow_if(condition, e.exits.taken_edge());
        if (condition) e.a.jmp(done);
    });
    e.a.bind(done);
}

void emit_call(EmitContext& e) {
    const u32 target = e.planned().branch_target();
    push_return_address(e);
    e.exits.leave_unit();
    // A call of the next instruction only fetches EIP, and never returns.
    e.exits.branch_to(target == e.planned().next_eip() ? BranchKind::Jump : BranchKind::Call,
                      target);
}

void emit_indirect(EmitContext& e) {
    const Instruction& in = e.instruction();
    const bool calls = in.op == Op::CallIndirect;
    // The dispatch wants the target in the Address register, but the push may need that first.
    const bool detours = calls && !e.memory.stack_spares_address();
    Scratch target = e.load(detours ? ScratchRole::Value : ScratchRole::Address,
                            e.operand(in.src, AccessKind::Read));
    check_target(e, target);
    if (calls) push_return_address(e);
    if (detours) target = e.move_to(ScratchRole::Address, std::move(target));
    e.exits.leave_unit();
    e.exits.dispatch_near(calls ? BranchKind::Call : BranchKind::Jump, std::move(target));
}

void emit_ret(EmitContext& e) {
    const Instruction& in = e.instruction();
    Scratch target = e.load(ScratchRole::Address, e.memory.on_stack(0, in.size, AccessKind::Read));
    check_target(e, target);
    e.stack.advance(in.size);
    e.stack.skip(static_cast<u16>(in.immediate));
    e.exits.leave_unit();
    e.exits.dispatch_near(BranchKind::Return, std::move(target));
}

}  // namespace turbo86::jit
