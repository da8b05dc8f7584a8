#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr i32 kRegisterCount = 8;

/// Where PUSHA puts a register, within the block of all eight.
x86::Mem slot_of(const x86::Mem& block, unsigned reg, unsigned size) {
    return sized(block.cloneAdjusted((kRegisterCount - 1 - reg) * size), size);
}

}  // namespace

void push_value(Emitter& e, const asmjit::Operand& value, unsigned size) {
    const i32 step = -static_cast<i32>(size);
    e.a.emit(Inst::kIdMov, e.access_stack(step, size, Use::Store), value);
    e.step_stack(step);
}

void emit_push(Emitter& e) {
    const Instruction& in = e.instruction();
    asmjit::Operand value = e.operand(in.src, Use::Read);
    if (value.isMem()) {
        e.load(r10, value);
        value = sized(r10, in.size);
    } else if (in.src.is_register() && in.src.index == Esp && pushes_new_sp(e.cpu.model())) {
        e.a.lea(r10d, x86::ptr(r14, -2));
        value = r10w;
    }
    push_value(e, value, in.size);
}

void emit_pop(Emitter& e) {
    const Instruction& in = e.instruction();
    const x86::Mem top = e.access_stack(0, in.size, Use::Read);
    if (in.dst.is_register()) {
        e.assign(in.dst.full_register(), in.size, top);
    } else {
        e.load(r10, top);
        e.a.mov(e.access_operand(in.size, Use::Store), sized(r10, in.size));
    }
    e.step_stack(in.size);
}

void emit_pusha(Emitter& e) {
    const unsigned size = e.instruction().size;
    const i32 total = kRegisterCount * size;
    const x86::Mem block = e.access_stack(-total, total, Use::Modify);
    e.touch(block, total);
    if (size > e.mode.stack_size()) e.a.mov(r10d, r14d);
    e.a.lea(sized(r10, e.mode.stack_size()), x86::ptr(r14, e.deferred.stack_steps));
    for (unsigned index = 0; index < kRegisterCount; ++index) {
        const auto reg = static_cast<Reg>(index);
        const x86::Mem slot = slot_of(block, reg, size);
        e.a.mov(slot, host_register(reg == Esp ? kR10 : reg, size));
        if (size == 4 && e.is_narrow(reg)) {
            e.load(r9, e.upper_half(reg));
            e.a.mov(sized(slot.cloneAdjusted(2), 2), r9w);
        }
    }
    e.step_stack(-total);
}

void emit_popa(Emitter& e) {
    const unsigned size = e.instruction().size;
    const i32 total = kRegisterCount * size;
    const x86::Mem block = e.access_stack(0, total, Use::Read);
    e.load(r9, sized(block, 1));  // With the load of EAX, this shows that both ends are there.
    for (const Reg reg : {Eax, Ecx, Edx, Ebx, Ebp, Esi, Edi}) {
        const x86::Mem slot = slot_of(block, reg, size);
        if (size == 4 && e.is_narrow(reg)) {
            e.load(r9, slot);
            e.a.mov(e.field(e.cpu.state.gpr[reg]), r9d);
            e.assign(reg, 2, r9w);
        } else {
            e.assign(reg, size, slot);
        }
    }
    e.step_stack(total);
}

void emit_enter(Emitter& e) {
    const Instruction& in = e.instruction();
    const i32 locals = static_cast<u16>(in.immediate);
    // From the 386 on, the CPU also checks that it could write at the final stack pointer.
    if (e.cpu.model() >= Model::I386 && locals != 0) {
        const x86::Mem end = e.access_stack(-in.size - locals, in.size, Use::Modify);
        e.load(r9, end);
        e.a.mov(end, sized(r9, in.size));
    }
    push_value(e, host_register(Ebp, in.size), in.size);
    e.settle_stack();
    e.assign(Ebp, in.size, sized(r14, in.size));
    e.skip_stack(-locals);
}

void emit_leave(Emitter& e) {
    const unsigned size = e.instruction().size;
    e.load(r10, e.access({{Ss, Ebp, NoReg, 0, 0}, size}, size, Use::Read));
    e.assign(Esp, size, host_register(Ebp, size));
    e.stack_pointer_was_set(size == 4);
    e.step_stack(static_cast<i32>(size));
    e.assign(Ebp, size, sized(r10, size));
}

}  // namespace turbo86::jit
