// The x87 instructions that read or write the control word, or reset the coprocessor.
#include "jit/x64/x87_emitters.h"
#include "jit/x64/x87_masks.h"

namespace turbo86::jit {
namespace {

namespace words = interp::x87;

bool has_interrupt_mask(const EmitContext& e) {
    return coprocessor_of(e.model()) == Coprocessor::I8087;
}

x86::Mem interrupt_mask(const EmitContext& e) {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): only the field's place is used.
    return e.code.cpu_field(const_cast<Fpu&>(e.code.cpu().fpu).latches().interrupts_masked);
}

void read_host_control_word(EmitContext& e, const Scratch& to) {
    e.code.emit_on_state(Inst::kIdFnstcw, e.code.state().x87_word);
    e.code.emit_on_state(Inst::kIdMovzx, e.code.state().x87_word, to.dword());
}

/// Only the interpreter can take back an error that has raised its interrupt.
void fall_back_if_error_signalled(EmitContext& e) {
    const Scratch signalled = e.scratch.temp();
    e.code.load_state(signalled.dword(), e.code.state().fpu_error_signalled);
    e.fallbacks.unless_zero(signalled);
}

/// Leaves a change of the deferrable bits to the interpreter, and counts it. The runtime moves to a
/// mode that defers such changes once they are many.
void fall_back_if_slow(EmitContext& e, const Scratch& control) {
    x86::Assembler& a = e.a;
    const Scratch old_bits = e.scratch.address();
    const Scratch change = e.scratch.temp();
    read_host_control_word(e, old_bits);
    a.mov(change.dword(), kDeferrableBits);
    a.pext(old_bits.dword(), old_bits.dword(), change.dword());
    a.pext(change.dword(), control.dword(), change.dword());
    a.not_(old_bits.dword());
    a.lea(change.dword(), x86::ptr(change.qword(), old_bits.qword(), 0, 1));
    e.fallbacks.unless_zero(change, [&] {
        const u32& count = e.code.state().slow_control_loads;
        e.code.load_state(change.dword(), count);
        a.lea(change.dword(), x86::ptr(change.qword(), 1));
        e.code.store_state(count, change.dword());
    });
}

/// Puts in JitState::x87_word what the host is to load for the guest's `control`: the same, but
/// with the host's infinity control, and unmasked where the host is. None of those exceptions has
/// its flag set, or it would be pending.
void defer_masks(EmitContext& e, const Scratch& control) {
    x86::Assembler& a = e.a;
    const JitState& state = e.code.state();
    const bool keeps_flags = e.flags.is_live(kAllFlags);
    const Scratch saved_accumulator = e.scratch.address();
    const Scratch host = e.scratch.temp();
    read_host_control_word(e, host);
    a.mov(saved_accumulator.qword(), rax);
    if (keeps_flags) flags_to_ax(a);
    // The upper half of EAX is free for a copy of the guest's word.
    a.or_(host.dword(), ~kDeferrableBits);
    a.rorx(eax, eax, 16);
    a.mov(ax, control.word());
    a.or_(eax, words::kAffineInfinity);
    a.and_(host.dword(), eax);
    a.rorx(eax, eax, 16);
    e.code.store_state(state.x87_word, host.word());
    a.sub(control.dword(), host.dword());
    e.code.store_state(state.x87_deferred, control.dword());
    if (keeps_flags) flags_from_ax(a);
    a.mov(rax, saved_accumulator.qword());
}

}  // namespace

void set_interrupt_mask(EmitContext& e, bool masked) {
    if (has_interrupt_mask(e)) e.a.mov(interrupt_mask(e), masked ? 1 : 0);
}

void take_interrupt_mask(EmitContext& e, const Scratch& control) {
    if (!has_interrupt_mask(e)) return;
    const Scratch masked = e.scratch.temp();
    e.a.mov(masked.dword(), words::kInterruptMask);
    e.a.pext(masked.dword(), control.dword(), masked.dword());
    e.a.mov(interrupt_mask(e), masked.byte());
}

Scratch read_control_word(EmitContext& e) {
    Scratch control = e.scratch.value();
    const Scratch part = e.scratch.temp();
    read_host_control_word(e, control);
    if (e.mode.defers_x87_masks) {
        e.code.load_state(part.dword(), e.code.state().x87_deferred);
        e.a.lea(control.dword(), x86::ptr(control.qword(), part.qword()));
    }
    if (has_interrupt_mask(e)) {
        e.a.movzx(part.dword(), interrupt_mask(e));
        e.a.rorx(part.dword(), part.dword(), 32 - std::countr_zero(words::kInterruptMask));
        e.a.lea(control.dword(), x86::ptr(control.qword(), part.qword()));
    }
    return control;
}

void emit_fldcw(EmitContext& e) {
    const u16& word = e.code.state().x87_word;
    e.a.fwait();
    const Scratch control =
        e.load(ScratchRole::Value, e.memory.operand(sizeof word, AccessKind::Read));
    if (!e.mode.defers_x87_masks && e.code.has(Feature::X87Masks)) fall_back_if_slow(e, control);
    take_interrupt_mask(e, control);
    if (e.mode.defers_x87_masks) {
        defer_masks(e, control);
    } else {
        e.code.store_state(word, control.word());
    }
    e.code.emit_on_state(Inst::kIdFldcw, word);
}

void emit_fnstcw(EmitContext& e) {
    const HostMemory memory = e.memory.operand(sizeof(u16), AccessKind::Store);
    if (e.mode.defers_x87_masks || has_interrupt_mask(e)) {
        e.a.mov(memory, read_control_word(e).word());
    } else {
        e.a.fnstcw(memory);
    }
}

void emit_fnclex(EmitContext& e) {
    fall_back_if_error_signalled(e);
    e.a.fnclex();
}

void emit_fninit(EmitContext& e) {
    fall_back_if_error_signalled(e);
    e.a.fninit();
    finish_initializing(e);
}

void finish_initializing(EmitContext& e) {
    if (e.mode.defers_x87_masks) e.code.store_state(e.code.state().x87_deferred, 0);
    set_interrupt_mask(e, true);
    if (e.model() < Model::I486) return;
    const FpuPointers& pointers = e.code.cpu().fpu.pointers;
    e.x87.discard();
    e.a.mov(sized(e.code.cpu_field(pointers.code_offset), 8), 0);
    e.a.mov(e.code.cpu_field(pointers.data_offset), 0);
    e.a.mov(e.code.cpu_field(pointers.data_selector), 0);
}

void require_affine_infinity(EmitContext& e) {
    const Scratch control = read_control_word(e);
    const Scratch is_projective = e.scratch.temp();
    e.a.not_(control.dword());
    e.a.mov(is_projective.dword(), words::kAffineInfinity);
    e.a.pext(is_projective.dword(), control.dword(), is_projective.dword());
    e.fallbacks.unless_zero(is_projective);
}

}  // namespace turbo86::jit
