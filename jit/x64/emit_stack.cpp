#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

constexpr i32 kRegisterCount = 8;
constexpr i32 kMaxFrameLevels = 32;

/// Where PUSHA puts a register, within the block of all eight.
x86::Mem slot_of(const x86::Mem& block, unsigned reg, unsigned size) {
    return sized(block, size, (kRegisterCount - 1 - reg) * size);
}

/// Sets `to` to what ESP will be after a move by `offset`, which wraps at the stack's size.
void stack_pointer_into(EmitContext& e, const Scratch& to, unsigned size, i32 offset) {
    if (size > e.mode.stack_size()) e.a.mov(to.dword(), r14d);
    e.a.lea(to.sized(e.mode.stack_size()), x86::ptr(r14, e.stack.offset() + offset));
}

/// The pushes of an ENTER with `levels` levels: EBP, the outer frame pointers, and the new one.
void push_display(EmitContext& e, i32 levels) {
    x86::Assembler& a = e.a;
    const i32 size = e.instruction().size;
    const i32 total = (levels + 1) * size;
    const i32 copied = std::max(levels - 1, 0) * size;

    // Both blocks are checked before the first store, as the copies may read what the pushes write.
    const Scratch display = e.scratch.value();
    {
        const HostMemory block = e.memory.on_stack(-total, total, AccessKind::Modify);
        e.memory.check_writable(block, total);
        a.lea(display.qword(), block);
    }
    const auto slot = [&](i32 level) {
        return x86::ptr(display.qword(), total - (level + 1) * size, size);
    };
    const GuestAddress outer_start{{Ss, Ebp, NoReg, 0, static_cast<u32>(-copied)},
                                   e.mode.stack_size()};
    const HostMemory outer =
        copied == 0 ? HostMemory(x86::Mem()) : e.memory.at(outer_start, copied, AccessKind::Read);
    const Scratch value = e.scratch.temp();
    if (copied != 0) {
        a.movzx(value.dword(), sized(outer, 1));
        a.movzx(value.dword(), sized(outer, 1, copied - 1));
    }

    a.mov(slot(0), host_register(Ebp, size));
    for (i32 level = 1; level < levels; ++level) {
        e.operands.load(value.qword(), sized(outer, size, copied - level * size));
        a.mov(slot(level), value.sized(size));
    }
    stack_pointer_into(e, value, size, -size);
    if (levels != 0) a.mov(slot(levels), value.sized(size));
    e.operands.assign(Ebp, size, value.sized(size));
    e.stack.advance(-total);
}

}  // namespace

void push_value(EmitContext& e, const asmjit::Operand& value, unsigned size) {
    const i32 offset = -static_cast<i32>(size);
    e.a.emit(Inst::kIdMov, e.memory.on_stack(offset, size, AccessKind::Store), value);
    e.stack.advance(offset);
}

void emit_push(EmitContext& e) {
    const Instruction& in = e.instruction();
    HostOperand source = e.operand(in.src, AccessKind::Read);
    if (source.isMem()) {
        const Scratch value = e.load(ScratchRole::Value, std::move(source));
        push_value(e, value.sized(in.size), in.size);
    } else if (in.src.is_register() && in.src.index == Esp && pushes_new_sp(e.model())) {
        const Scratch new_pointer = e.scratch.value();
        e.a.lea(new_pointer.dword(), x86::ptr(r14, -2));
        push_value(e, new_pointer.word(), in.size);
    } else {
        push_value(e, source, in.size);
        e.operands.relocate_segment_field(sizeof(u16));
    }
}

void emit_pop(EmitContext& e) {
    const Instruction& in = e.instruction();
    HostMemory top = e.memory.on_stack(0, in.size, AccessKind::Read);
    if (in.dst.is_register() && !is_stack_pointer(in.dst)) {
        e.operands.assign(in.dst.full_register(), in.size, top);
        return e.stack.advance(in.size);
    }
    // The step is lazy, so a store that faults leaves ESP alone, yet its address uses the new ESP.
    const Scratch value = e.load(ScratchRole::Value, std::move(top));
    e.stack.advance(in.size);
    if (in.dst.is_register()) e.stack.flush();
    e.a.emit(Inst::kIdMov, e.operand(in.dst, AccessKind::Store), value.sized(in.size));
}

void emit_pusha(EmitContext& e) {
    const unsigned size = e.instruction().size;
    const i32 total = kRegisterCount * size;
    const HostMemory block = e.memory.on_stack(-total, total, AccessKind::Modify);
    e.memory.check_writable(block, total);
    const Scratch old_pointer = e.scratch.value();
    stack_pointer_into(e, old_pointer, size, 0);
    for (unsigned index = 0; index < kRegisterCount; ++index) {
        const auto reg = static_cast<Reg>(index);
        const x86::Mem slot = slot_of(block, reg, size);
        e.a.mov(slot, reg == Esp ? old_pointer.sized(size) : host_register(reg, size));
        if (size == 4 && e.cursor.is_narrow(reg)) {
            const Scratch upper = e.scratch.temp();
            e.operands.load(upper.qword(), e.operands.upper_half(reg));
            e.a.mov(sized(slot, 2, 2), upper.word());
        }
    }
    e.stack.advance(-total);
}

void emit_popa(EmitContext& e) {
    const unsigned size = e.instruction().size;
    const i32 total = kRegisterCount * size;
    const HostMemory block = e.memory.on_stack(0, total, AccessKind::Read);
    const Scratch value = e.scratch.temp();
    // With the load of EAX, this shows that both ends can be read before a register changes.
    e.operands.load(value.qword(), sized(block, 1));
    for (const Reg reg : {Eax, Ecx, Edx, Ebx, Ebp, Esi, Edi}) {
        const x86::Mem slot = slot_of(block, reg, size);
        if (size == 4 && e.cursor.is_narrow(reg)) {
            e.operands.load(value.qword(), slot);
            e.a.mov(e.code.cpu_field(e.code.cpu().state.gpr[reg]), value.dword());
            e.operands.assign(reg, 2, value.word());
        } else {
            e.operands.assign(reg, size, slot);
        }
    }
    e.stack.advance(total);
}

void emit_enter(EmitContext& e) {
    const Instruction& in = e.instruction();
    const i32 locals = static_cast<u16>(in.immediate);
    const i32 levels = in.immediate2 % kMaxFrameLevels;
    // From the 386 on, the CPU also checks that it could write at the final stack pointer.
    if (e.model() >= Model::I386 && locals != 0) {
        const i32 last = -(levels + 1) * in.size - locals;
        const HostMemory end = e.memory.on_stack(last, in.size, AccessKind::Modify);
        const Scratch value = e.scratch.temp();
        e.operands.load(value.qword(), end);
        e.a.mov(end, value.sized(in.size));
    }
    if (levels == 0 && in.size == e.mode.stack_size()) {
        push_value(e, host_register(Ebp, in.size), in.size);
        e.stack.flush();
        e.operands.assign(Ebp, in.size, sized(r14, in.size));
    } else {
        push_display(e, levels);
    }
    e.stack.skip(-locals);
}

void emit_leave(EmitContext& e) {
    const unsigned size = e.instruction().size;
    const unsigned stack_size = e.mode.stack_size();
    const GuestAddress frame{{Ss, Ebp, NoReg, 0, 0}, stack_size};
    const Scratch saved = e.load(ScratchRole::Value, e.memory.at(frame, size, AccessKind::Read));
    e.operands.assign(Esp, stack_size, host_register(Ebp, stack_size));
    e.stack.note_assignment(stack_size == 4);
    e.stack.advance(static_cast<i32>(size));
    e.operands.assign(Ebp, size, saved.sized(size));
}

}  // namespace turbo86::jit
