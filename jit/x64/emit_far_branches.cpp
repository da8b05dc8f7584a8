// Far transfers that keep the privilege and the size of the code. In real and V86 mode they have
// 16-bit operands, and CS has a limit of FFFFh before and after, so no target can fault. With
// descriptors, the target must be a code segment that the interpreter has gone to before.
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

constexpr i32 kPointerSize = 4;
constexpr i32 kInterruptFrameSize = 6;

/// A far pointer whose halves are in the registers that Exits::dispatch_real_mode() takes.
struct SplitPointer {
    Scratch offset;
    Scratch segment;
};

/// Stores CS and the offset of the next instruction in a slot of the stack.
void store_return_address(EmitContext& e, const x86::Mem& slot) {
    const u8 size = e.instruction().size;
    e.a.mov(sized(slot, 4), static_cast<i32>(e.planned().next_eip()));
    if (size == 4) e.a.mov(sized(slot, 4, size), 0);
    e.code.builder().relocate(Relocation::Kind::CodeSelector, size);
}

void push_far_return_address(EmitContext& e) {
    store_return_address(e, e.memory.on_stack(-kPointerSize, kPointerSize, AccessKind::Store));
    e.stack.advance(-kPointerSize);
}

SplitPointer load_halves(EmitContext& e, HostMemory pointer) {
    Scratch segment = e.scratch.value();
    e.operands.load(segment.qword(), sized(pointer, 2, 2));
    pointer.setSize(2);
    return {e.load(ScratchRole::Address, std::move(pointer)), std::move(segment)};
}

/// Loads a far pointer into the Value register. It takes two loads, as the halves are often stored
/// one by one, and the host cannot forward two stores to one load.
Scratch load_whole(EmitContext& e, HostMemory pointer) {
    Scratch whole = e.scratch.value();
    const Scratch offset = e.scratch.temp();
    e.operands.load(whole.qword(), sized(pointer, 2, 2));
    e.operands.load(offset.qword(), sized(pointer, 2));
    pointer.scratch.release();
    e.a.rorx(whole.dword(), whole.dword(), 16);
    e.a.lea(whole.dword(), x86::ptr(whole.qword(), offset.qword()));
    return whole;
}

/// Splits a far pointer that is in the Value register.
SplitPointer split(EmitContext& e, Scratch whole) {
    Scratch offset = e.scratch.address();
    e.a.movzx(offset.dword(), whole.word());
    e.a.rorx(whole.dword(), whole.dword(), 16);
    e.a.movzx(whole.dword(), whole.word());
    return {std::move(offset), std::move(whole)};
}

void branch_in_real_mode(EmitContext& e, BranchKind kind, SplitPointer target) {
    e.exits.leave_unit();
    e.a.mov(e.code.cpu_field(e.code.cpu().state.segment[Cs].selector), target.segment.word());
    e.exits.dispatch_real_mode(kind, std::move(target.offset), std::move(target.segment));
}

/// Loads a far pointer into the Value register, in the form that Stubs::load_code takes. The
/// selector lies in `selector_size` bytes, all of which must be readable.
Scratch load_target(EmitContext& e, HostMemory pointer, unsigned selector_size) {
    const u8 size = e.instruction().size;
    Scratch target = e.scratch.value();
    const Scratch offset = e.scratch.temp();
    e.operands.load(target.qword(), sized(pointer, selector_size, size));
    if (selector_size != 2) e.a.movzx(target.dword(), target.word());
    e.operands.load(offset.qword(), sized(pointer, size));
    pointer.scratch.release();
    e.a.rorx(target.qword(), target.qword(), 32);
    e.a.lea(target.qword(), x86::ptr(target.qword(), offset.qword()));
    return target;
}

/// Jumps to `target`, calls it, or returns to it and drops `dropped` bytes from the stack. It falls
/// back to the interpreter unless the descriptor is cached. `target` is as load_target() gives it.
void branch_by_descriptor(EmitContext& e, BranchKind kind, Scratch target, i32 dropped = 0) {
    {
        // The push must be known to succeed before the stub changes CS.
        const i32 frame_size = 2 * e.instruction().size;
        std::optional<HostMemory> slot;
        if (kind == BranchKind::Call) {
            slot = e.memory.on_stack(-frame_size, frame_size, AccessKind::Modify);
            e.memory.check_writable(*slot, frame_size);
        }
        const Scratch status = e.scratch.temp();
        e.a.mov(status.dword(), e.mode.bits());
        e.code.call(e.code.stubs().load_code);
        e.fallbacks.unless_zero(status);
        if (slot) {
            store_return_address(e, *slot);
            e.stack.advance(-frame_size);
        }
    }
    e.stack.skip(dropped);
    Scratch offset = e.move_to(ScratchRole::Address, std::move(target));
    e.exits.leave_unit();
    e.exits.dispatch_protected(kind, std::move(offset));
}

BranchKind kind_of(const Instruction& in) {
    return is_call(in.op) ? BranchKind::Call : BranchKind::Jump;
}

}  // namespace

void emit_far_direct(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (e.mode.descriptors) {
        Scratch pointer = e.scratch.value();
        e.a.movabs(pointer.qword(), in.immediate);
        e.operands.relocate_segment_field(sizeof(u32));
        return branch_by_descriptor(e, kind_of(in), std::move(pointer));
    }
    if (is_call(in.op)) push_far_return_address(e);
    e.exits.leave_unit();
    {
        const Scratch segment = e.scratch.temp();
        e.a.mov(segment.dword(), kPlaceholder16);
        e.operands.relocate_segment_field(sizeof(u32));
        e.a.mov(e.code.cpu_field(e.code.cpu().state.segment[Cs].selector), segment.word());
    }
    e.exits.branch_far(kind_of(in));
}

void emit_far_indirect(EmitContext& e) {
    const BranchKind kind = kind_of(e.instruction());
    HostMemory pointer = e.memory.operand(e.instruction().size + 2, AccessKind::Read);
    if (e.mode.descriptors) {
        return branch_by_descriptor(e, kind, load_target(e, std::move(pointer), 2));
    }
    if (kind == BranchKind::Jump || e.memory.stack_spares_address()) {
        SplitPointer target = load_halves(e, std::move(pointer));
        if (kind == BranchKind::Call) push_far_return_address(e);
        return branch_in_real_mode(e, kind, std::move(target));
    }
    // The push needs the Address register, so the pointer waits in one piece.
    Scratch whole = load_whole(e, std::move(pointer));
    push_far_return_address(e);
    branch_in_real_mode(e, kind, split(e, std::move(whole)));
}

void emit_ret_far(EmitContext& e) {
    const u16 arguments = e.instruction().immediate;
    const u8 size = e.instruction().size;
    HostMemory pointer = e.memory.on_stack(0, 2 * size, AccessKind::Read);
    if (e.mode.descriptors) {
        return branch_by_descriptor(e, BranchKind::Return, load_target(e, std::move(pointer), size),
                                    2 * size + arguments);
    }
    SplitPointer target = load_halves(e, std::move(pointer));
    e.stack.advance(kPointerSize);
    e.stack.skip(arguments);
    branch_in_real_mode(e, BranchKind::Return, std::move(target));
}

void emit_int(EmitContext& e) {
    x86::Assembler& a = e.a;
    Scratch flags = compose_flags(e);
    HostMemory frame =
        e.memory.on_stack(-kInterruptFrameSize, kInterruptFrameSize, AccessKind::Modify);
    e.memory.check_writable(frame, kInterruptFrameSize);
    // The vector is read first, as the frame may overwrite it. Without a table this load traps.
    Scratch handler = e.scratch.temp();
    e.code.load_state(handler.qword(), e.code.state().vector_table);
    const u8 vector = e.instruction().immediate;
    a.mov(handler.dword(), x86::dword_ptr(handler.qword(), vector * kPointerSize));
    a.mov(sized(frame, 2, kPointerSize), flags.word());
    store_return_address(e, frame);
    frame.scratch.release();
    e.stack.advance(-kInterruptFrameSize);

    const x86::Mem eflags = e.code.cpu_field(e.code.cpu().state.eflags);
    a.mov(flags.dword(), eflags);
    put_flag(e, flags, flag::kInterrupt, false);
    put_flag(e, flags, flag::kAlignmentCheck, false);
    a.mov(eflags, flags.dword());
    flags.release();
    SplitPointer target = split(e, e.move_to(ScratchRole::Value, std::move(handler)));
    branch_in_real_mode(e, BranchKind::Call, std::move(target));
}

void emit_iret(EmitContext& e) {
    HostMemory frame = e.memory.on_stack(0, kInterruptFrameSize, AccessKind::Read);
    Scratch flags = e.scratch.value();
    e.operands.load(flags.qword(), sized(frame, 2, kPointerSize));
    frame.setSize(kPointerSize);
    Scratch pointer = e.load(ScratchRole::Address, std::move(frame));
    fall_back_on_special_flags(e, flags);
    load_flags(e, flags);
    flags.release();
    e.stack.advance(kInterruptFrameSize);
    pointer = e.move_to(ScratchRole::Value, std::move(pointer));
    branch_in_real_mode(e, BranchKind::Return, split(e, std::move(pointer)));
}

}  // namespace turbo86::jit
