#pragma once

#include "interp/descriptors.h"

namespace turbo86::interp {

struct SelectorOffset {
    u16 selector;
    u32 offset;
};

template <typename T>
SelectorOffset read_far_pointer(Core& core, const Instruction& in) {
    const T offset = core.load<T>(in.memory.segment, core.offset_of(in));
    return {core.load<u16>(in.memory.segment, core.offset_of(in, sizeof(T))), offset};
}

/// For what stores a word in memory, but fills a register at the operand size.
inline void write_word_or_register(Core& core, const Instruction& in, u32 value) {
    in.dst.size == 4 ? core.write_dst<u32>(in, value) : core.write_dst<u16>(in, value);
}

/// Faults unless `code` has an instruction to go to at `offset`.
inline void check_target(const Core& core, const Segment& code, u32 offset) {
    if (offset > code.limit && !core.wraps_offsets()) raise(Vector::GeneralProtection);
}

inline Segment v86_segment(u16 paragraph) {
    return {.base = u32{paragraph} << 4, .selector = paragraph};
}

// What a selector loads into a register at a privilege level, with all the checks. A task switch
// raises #TS where an instruction raises #GP: that is `refusal`.
Segment data_segment_for(Core& core, Seg target, u16 selector, Vector refusal);
Segment stack_segment_for(Core& core, u16 selector, unsigned cpl, Vector refusal);
/// For a return or a task switch, which go to the level of the selector's RPL.
Segment code_segment_for(Core& core, u16 selector, Vector refusal);

/// Loads a data or stack segment register in any mode.
void load_segment(Core& core, Seg target, u16 selector);
/// The same for MOV and POP, after which a new SS holds interrupts off for an instruction.
void move_to_segment(Core& core, Seg target, u16 selector);

/// Sets CS:EIP in real or V86 mode.
void go_to_paragraph(Core& core, SelectorOffset target);
/// Sets CS:EIP and CPL in protected mode, once all is checked.
void go_to_segment(Core& core, const Segment& code, u32 offset);

}  // namespace turbo86::interp
