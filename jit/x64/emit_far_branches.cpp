// Far transfers with 16-bit operands that leave the mode as it is. In real and V86 mode CS has a
// limit of FFFFh before and after, so no target can fault. With descriptors, the target must be a
// code segment that the interpreter has gone to before.
#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr unsigned kPointerSize = 4;
constexpr unsigned kFrameSize = 6;

asmjit::Imm far_return_address(const Emitter& e) {
    return static_cast<i32>(e.context.code_selector << 16 | e.step().next_eip());
}

/// Goes to R10D:R8D.
void transfer_to_paragraph(Emitter& e, Transfer transfer) {
    e.leave_unit();
    e.a.mov(e.field(e.cpu.state.segment[Cs].selector), r10w);
    e.transfer_indirectly(transfer, true);
}

/// Goes to the far pointer in R10D.
void transfer_to_pointer(Emitter& e, Transfer transfer) {
    e.a.movzx(r8d, r10w);
    e.a.rorx(r10d, r10d, 16);
    e.a.movzx(r10d, r10w);
    transfer_to_paragraph(e, transfer);
}

void load_halves(Emitter& e, const x86::Mem& pointer) {
    e.load(r10, sized(pointer.cloneAdjusted(2), 2));
    e.load(r8, sized(pointer, 2));
}

/// Jumps to the far pointer in R10D, calls it, or returns to it and drops `dropped` bytes.
void transfer_by_descriptor(Emitter& e, Transfer transfer, i32 dropped = 0) {
    constexpr i32 kPushed = -static_cast<i32>(kPointerSize);
    x86::Mem slot;
    if (transfer == Transfer::Call) {
        slot = e.access_stack(kPushed, kPointerSize, Use::Modify);
        e.touch(slot, kPointerSize);
    }
    e.a.mov(r9d, e.mode.bits());
    e.a.call(e.stubs.load_code);
    e.leave_unless_zero(r9);
    if (transfer == Transfer::Call) {
        e.a.mov(slot, far_return_address(e));
        e.step_stack(kPushed);
    }
    e.skip_stack(dropped);
    e.a.movzx(r8d, r10w);
    e.leave_unit();
    e.transfer_indirectly(transfer, true);
}

/// The halves are often stored one by one, and the host cannot forward two stores to one load.
void load_pointer(Emitter& e, const x86::Mem& pointer) {
    e.load(r10, sized(pointer.cloneAdjusted(2), 2));
    e.load(r9, sized(pointer, 2));
    e.a.rorx(r10d, r10d, 16);
    e.a.lea(r10d, x86::ptr(r10, r9));
}

}  // namespace

void emit_far_direct(Emitter& e) {
    const Instruction& in = e.instruction();
    const Transfer transfer = in.op == Op::CallFar ? Transfer::Call : Transfer::Jump;
    if (e.mode.descriptors) {
        e.a.mov(r10d, u32{in.immediate2} << 16 | in.immediate);
        return transfer_by_descriptor(e, transfer);
    }
    if (in.op == Op::CallFar) push_value(e, far_return_address(e), kPointerSize);
    e.leave_unit();
    e.a.mov(r9d, in.immediate2);
    e.a.mov(e.field(e.cpu.state.segment[Cs].selector), r9w);
    e.transfer_to(transfer, {e.mode, u32{in.immediate2} << 4, in.immediate2}, in.immediate);
}

void emit_far_indirect(Emitter& e) {
    const bool calls = e.instruction().op == Op::CallFarIndirect;
    const Transfer transfer = calls ? Transfer::Call : Transfer::Jump;
    const x86::Mem pointer = e.access_operand(kPointerSize, Use::Read);
    const bool keeps_r8 = !e.mode.descriptors && (!calls || e.stack_access_keeps_r8());
    keeps_r8 ? load_halves(e, pointer) : load_pointer(e, pointer);
    if (e.mode.descriptors) return transfer_by_descriptor(e, transfer);
    if (calls) push_value(e, far_return_address(e), kPointerSize);
    keeps_r8 ? transfer_to_paragraph(e, transfer) : transfer_to_pointer(e, transfer);
}

void emit_ret_far(Emitter& e) {
    const x86::Mem pointer = e.access_stack(0, kPointerSize, Use::Read);
    if (e.mode.descriptors) {
        load_pointer(e, pointer);
        return transfer_by_descriptor(e, Transfer::Return,
                                      kPointerSize + static_cast<u16>(e.instruction().immediate));
    }
    load_halves(e, pointer);
    e.step_stack(kPointerSize);
    e.skip_stack(static_cast<u16>(e.instruction().immediate));
    transfer_to_paragraph(e, Transfer::Return);
}

void emit_int(Emitter& e) {
    x86::Assembler& a = e.a;
    const x86::Mem eflags = e.field(e.cpu.state.eflags);
    compose_flags(e);
    const x86::Mem frame = e.access_stack(-static_cast<i32>(kFrameSize), kFrameSize, Use::Modify);
    e.touch(frame, kFrameSize);
    a.mov(r9, low(e.frame.vector_table));
    a.mov(r9d, x86::dword_ptr(r9, static_cast<u8>(e.instruction().immediate) * kPointerSize));
    a.mov(sized(frame.cloneAdjusted(kPointerSize), 2), r10w);
    a.mov(sized(frame, kPointerSize), far_return_address(e));
    e.step_stack(-static_cast<i32>(kFrameSize));
    a.mov(r10d, eflags);
    put_flag(e, r10d, flag::kInterrupt, false);
    put_flag(e, r10d, flag::kAlignmentCheck, false);
    a.mov(eflags, r10d);
    a.mov(r10d, r9d);
    transfer_to_pointer(e, Transfer::Call);
}

void emit_iret(Emitter& e) {
    const x86::Mem frame = e.access_stack(0, kFrameSize, Use::Read);
    e.load(r10, sized(frame.cloneAdjusted(kPointerSize), 2));
    e.load(r8, sized(frame, kPointerSize));
    leave_if_flags_need_care(e);
    load_flags(e);
    e.step_stack(kFrameSize);
    e.a.mov(r10d, r8d);
    transfer_to_pointer(e, Transfer::Return);
}

}  // namespace turbo86::jit
