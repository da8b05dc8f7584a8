#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

/// Loads a segment in real or V86 mode. `selector` may be any scratch register.
void load_paragraph(EmitContext& e, Seg index, Scratch selector) {
    const Segment& segment = e.code.cpu().state.segment[index];
    e.a.mov(e.code.cpu_field(segment.selector), selector.word());
    const x86::Gp paragraph = selector.dword();
    selector.release();
    const Scratch base = e.scratch.address();
    e.a.rorx(base.dword(), paragraph, 32 - 4);
    e.a.mov(e.code.cpu_field(segment.base), base.dword());
    if (!has_host_register(index)) return;
    const Scratch view = e.scratch.temp();
    e.code.load_state(view.qword(), e.code.state().linear_view);
    e.a.lea(segment_register(index), x86::ptr(view.qword(), base.qword()));
}

/// Loads a segment from the descriptor cache, or falls back to the interpreter. `selector` is the
/// Address register, which the stub overwrites.
void load_descriptor(EmitContext& e, Seg index, const Scratch& /*selector*/) {
    const Scratch status = e.scratch.temp();
    e.a.mov(status.dword(), load_key(e.mode, index));
    e.code.call(e.code.stubs().load_segment[index]);
    e.fallbacks.unless_zero(status);
}

/// Call at the end of an instruction that loads a segment. If that was SS and the host's register
/// of ESP points into the old stack's view, this points it into the new one.
void follow_stack_switch(EmitContext& e) {
    if (segment_loaded_by(e.instruction()) != Ss || !e.mode.stack_is_host_pointer()) return;
    e.stack.flush();
    e.stack.note_assignment(false);
}

/// Loads the current instruction's segment register. Nothing after this may leave emitted code.
void load_segment(EmitContext& e, Scratch selector) {
    const Seg index = *segment_loaded_by(e.instruction());
    if (e.mode.descriptors) {
        load_descriptor(e, index, selector);
    } else {
        load_paragraph(e, index, std::move(selector));
    }
    if (casts_shadow(e.instruction())) e.code.store_state(e.code.state().shadow, 1);
}

/// Returns the Value register, holding the selector of `segment`.
Scratch selector_of(EmitContext& e, const Operand& segment) {
    Scratch selector = e.scratch.value();
    if (segment.index == Cs) {
        e.a.mov(selector.dword(), kPlaceholder16);
        e.code.builder().relocate(Relocation::Kind::CodeSelector, sizeof(u32));
    } else {
        e.a.movzx(selector.dword(),
                  e.code.cpu_field(e.code.cpu().state.segment[segment.index].selector));
    }
    return selector;
}

}  // namespace

void emit_mov_from_segment(EmitContext& e) {
    const Instruction& in = e.instruction();
    const Scratch selector = selector_of(e, in.src);
    if (in.dst.is_memory()) {
        e.a.mov(e.memory.operand(2, AccessKind::Store), selector.word());
    } else {
        e.operands.assign(in.dst.full_register(), in.dst.size, selector.sized(in.dst.size));
    }
}

void emit_mov_to_segment(EmitContext& e) {
    const Operand& source = e.instruction().src;
    load_segment(e, e.load(ScratchRole::Address,
                           e.operand({source.kind, source.index, 2}, AccessKind::Read)));
    follow_stack_switch(e);
}

// In a 32-bit slot of the stack, a push or a pop of a segment touches only the low half.

void emit_push_segment(EmitContext& e) {
    const Instruction& in = e.instruction();
    const Scratch selector = selector_of(e, in.src);
    e.a.mov(e.memory.on_stack(-in.size, 2, AccessKind::Store), selector.word());
    e.stack.advance(-in.size);
}

void emit_pop_segment(EmitContext& e) {
    load_segment(e, e.load(ScratchRole::Address, e.memory.on_stack(0, 2, AccessKind::Read)));
    e.stack.advance(e.instruction().size);
    follow_stack_switch(e);
}

void emit_load_far_pointer(EmitContext& e) {
    const Instruction& in = e.instruction();
    HostMemory pointer = e.memory.operand(in.size + 2, AccessKind::Read);
    const x86::Mem offset_field = sized(pointer, in.size);
    const x86::Mem selector_field = sized(pointer, 2, in.size);
    Scratch value = e.scratch.value();
    if (!e.mode.descriptors) {
        // The segment's load cannot fault here, so the register may be set before it.
        e.operands.load(value.qword(), selector_field);
        e.operands.assign(in.dst.full_register(), in.size, offset_field);
        pointer.scratch.release();
        return load_segment(e, std::move(value));
    }
    e.operands.load(value.qword(), offset_field);
    load_segment(
        e, e.load(ScratchRole::Address, HostMemory(selector_field, std::move(pointer.scratch))));
    e.operands.assign(in.dst.full_register(), in.size, value.sized(in.size));
    if (!is_stack_pointer(in.dst)) follow_stack_switch(e);  // Any write of ESP does that.
}

/// LAR and LSL. Only their successes are cached, so the interpreter handles each failure.
void emit_segment_inspection(EmitContext& e) {
    const Instruction& in = e.instruction();
    const Scratch entry =
        e.load(ScratchRole::Address, e.operand({in.src.kind, in.src.index, 2}, AccessKind::Read));
    Scratch status = e.scratch.temp();
    e.a.mov(status.dword(), inspection_key(e.mode));
    e.code.call(e.code.stubs().inspect_segment);
    e.fallbacks.unless_zero(status);
    status.release();
    const i32 field = in.op == Op::Lar
                          ? offsetof(CachedDescriptor, access_rights)
                          : offsetof(CachedDescriptor, segment) + offsetof(Segment, limit);
    e.operands.assign(in.dst.full_register(), in.size, x86::ptr(entry.qword(), field, in.size));
}

}  // namespace turbo86::jit
