#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

/// The kinds of segment that can be loaded without changing the mode.
u32 fitting_flatness(Mode mode, Seg index) {
    if (!mode.code32 || index != Ds) return kNeverFlat | kTheFlatOne | kAnotherFlatOne;
    return mode.shape(Ds) == SegmentShape::Flat ? kTheFlatOne : kNeverFlat;
}

/// Loads the selector in R8D, and keeps R10. Nothing after it may leave emitted code. Without
/// descriptors, it may be in another scratch register.
void load_selector(Emitter& e, Seg index, const x86::Gp& selector = r8d) {
    x86::Assembler& a = e.a;
    const Segment& segment = e.cpu.state.segment[index];
    const bool has_base = has_host_register(index) && e.mode.shape(index) != SegmentShape::Flat;
    if (e.mode.descriptors) {
        a.mov(r9d, fitting_flatness(e.mode, index));
        a.call(e.stubs.load_segment[index]);
        e.leave_unless_zero(r9);
        if (has_base) a.mov(r8d, e.field(segment.base));
        if (index == Es && !has_base) {
            const Seg flat = e.mode.shape(Ds) == SegmentShape::Flat ? Ds : Ss;
            a.lea(segment_register(Es), x86::ptr(segment_register(flat), r8));
        }
    } else {
        a.mov(e.field(segment.selector), selector.r16());
        a.rorx(r8d, selector, 32 - 4);
        a.mov(e.field(segment.base), r8d);
    }
    if (has_base) {
        a.mov(r9, low(e.frame.linear_window));
        a.lea(segment_register(index), x86::ptr(r9, r8));
    }
    if (casts_shadow(e.instruction())) a.mov(low(e.frame.shadow), 1);
}

void selector_to_r10(Emitter& e, const Operand& segment) {
    if (segment.index == Cs) {
        e.a.mov(r10d, e.context.code_selector);
    } else {
        e.a.movzx(r10d, e.field(e.cpu.state.segment[segment.index].selector));
    }
}

}  // namespace

void emit_mov_from_segment(Emitter& e) {
    const Instruction& in = e.instruction();
    selector_to_r10(e, in.src);
    if (in.dst.is_memory()) {
        e.a.mov(e.access_operand(2, Use::Store), r10w);
    } else {
        e.assign(in.dst.full_register(), in.dst.size, sized(r10, in.dst.size));
    }
}

void emit_mov_to_segment(Emitter& e) {
    const Instruction& in = e.instruction();
    e.load(r8, e.operand({in.src.kind, in.src.index, 2}, Use::Read));
    load_selector(e, static_cast<Seg>(in.dst.index));
}

// In a 32-bit slot, only the low half is written or read.
void emit_push_segment(Emitter& e) {
    const Instruction& in = e.instruction();
    selector_to_r10(e, in.src);
    e.a.mov(e.access_stack(-in.size, 2, Use::Store), r10w);
    e.step_stack(-in.size);
}

void emit_pop_segment(Emitter& e) {
    const Instruction& in = e.instruction();
    e.load(r8, e.access_stack(0, 2, Use::Read));
    load_selector(e, static_cast<Seg>(in.dst.index));
    e.step_stack(in.size);
}

void emit_load_far_pointer(Emitter& e) {
    const Instruction& in = e.instruction();
    const x86::Mem pointer = e.access_operand(in.size + 2, Use::Read);
    const x86::Mem selector = sized(pointer.cloneAdjusted(in.size), 2);
    const auto segment = static_cast<Seg>(in.third.index);
    if (!e.mode.descriptors) {
        e.load(r10, selector);
        e.assign(in.dst.full_register(), in.size, sized(pointer, in.size));
        return load_selector(e, segment, r10d);
    }
    e.load(r10, sized(pointer, in.size));
    e.load(r8, selector);
    load_selector(e, segment);
    e.assign(in.dst.full_register(), in.size, sized(r10, in.size));
}

}  // namespace turbo86::jit
