#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

/// A branch beyond the CS limit faults before it has done anything.
void check_target(Emitter& e, const x86::Gp& target) {
    if (!e.mode.full_code_limit) e.probe_limit(target, 0, e.frame.code_bias);
}

void push_return_address(Emitter& e) {
    const unsigned size = e.instruction().size;
    const u32 address = e.step().next_eip();
    push_value(e, asmjit::Imm(size == 2 ? static_cast<i16>(address) : static_cast<i32>(address)),
               size);
}

}  // namespace

void emit_jcc(Emitter& e) { e.go_if(host_condition(e.instruction().condition), e.taken_edge()); }

void emit_loop(Emitter& e) {
    const Instruction& in = e.instruction();
    if (in.op == Op::Jcxz) {
        const Label not_zero = e.a.newLabel();
        unless_count_is_zero(e, [&] { e.a.jmp(not_zero); });
        e.go_if({}, e.taken_edge());
        e.a.bind(not_zero);
        return;
    }
    e.a.lea(host_register(Ecx, in.address_size), x86::ptr(rcx, -1));
    std::optional<x86::CondCode> condition;
    if (in.op != Op::Loop) condition = in.op == Op::Loope ? x86::CondCode::kE : x86::CondCode::kNE;
    const Label done = e.a.newLabel();
    unless_count_is_zero(e, [&] {
        e.go_if(condition, e.taken_edge());
        if (condition) e.a.jmp(done);
    });
    e.a.bind(done);
}

void emit_call(Emitter& e) {
    const u32 target = e.step().branch_target();
    push_return_address(e);
    e.leave_unit();
    // A call of the next instruction only fetches EIP, and never returns.
    e.transfer_to(target == e.step().next_eip() ? Transfer::Jump : Transfer::Call, e.context,
                  target);
}

void emit_indirect(Emitter& e) {
    const Instruction& in = e.instruction();
    const bool calls = in.op == Op::CallIndirect;
    const bool needs_r10 = calls && !e.stack_access_keeps_r8();
    const x86::Gp target = needs_r10 ? r10 : r8;
    e.load(target, e.operand(in.src, Use::Read));
    check_target(e, target);
    if (calls) push_return_address(e);
    if (needs_r10) e.a.mov(r8d, r10d);
    e.leave_unit();
    e.transfer_indirectly(calls ? Transfer::Call : Transfer::Jump, false);
}

void emit_ret(Emitter& e) {
    const Instruction& in = e.instruction();
    e.load(r8, e.access_stack(0, in.size, Use::Read));
    check_target(e, r8);
    e.step_stack(in.size);
    e.skip_stack(static_cast<u16>(in.immediate));
    e.leave_unit();
    e.transfer_indirectly(Transfer::Return, false);
}

}  // namespace turbo86::jit
