#include "interp/segments.h"

namespace turbo86::interp {

Segment data_segment_for(Core& core, Seg target, u16 selector, Vector refusal) {
    if (selector::is_null(selector)) {
        Segment segment = core.state.segment[target];
        segment.selector = selector;
        segment.attributes &= ~attribute::kPresent;
        return segment;
    }
    const Descriptor descriptor = descriptor_for(core, selector, refusal);
    const bool readable = descriptor.kind() == DescriptorKind::Data ||
                          (descriptor.kind() == DescriptorKind::Code &&
                           (descriptor.attributes() & attribute::kReadable) != 0);
    if (!readable || !descriptor.is_visible(core.state.cpl, selector)) refuse(refusal, selector);
    require_present(descriptor, selector);
    return accessed_segment(core, descriptor, selector);
}

Segment stack_segment_for(Core& core, u16 selector, unsigned cpl, Vector refusal) {
    const Descriptor descriptor = descriptor_for(core, selector, refusal);
    if (selector::rpl(selector) != cpl || descriptor.dpl() != cpl ||
        descriptor.kind() != DescriptorKind::Data ||
        (descriptor.attributes() & attribute::kWritable) == 0) {
        refuse(refusal, selector);
    }
    require_present(descriptor, selector, Vector::StackFault);
    return accessed_segment(core, descriptor, selector);
}

Segment code_segment_for(Core& core, u16 selector, Vector refusal) {
    const Descriptor descriptor = descriptor_for(core, selector, refusal);
    const unsigned level = selector::rpl(selector);
    if (descriptor.kind() != DescriptorKind::Code || level < core.state.cpl ||
        (descriptor.is_conforming() ? descriptor.dpl() > level : descriptor.dpl() != level)) {
        refuse(refusal, selector);
    }
    require_present(descriptor, selector);
    return accessed_segment(core, descriptor, selector);
}

void load_segment(Core& core, Seg target, u16 selector) {
    CpuState& state = core.state;
    Segment& segment = state.segment[target];
    if (!state.uses_descriptors()) {
        segment.selector = selector;
        segment.base = u32{selector} << 4;
    } else if (target == Ss) {
        segment = stack_segment_for(core, selector, state.cpl, Vector::GeneralProtection);
    } else {
        segment = data_segment_for(core, target, selector, Vector::GeneralProtection);
    }
}

void move_to_segment(Core& core, Seg target, u16 selector) {
    load_segment(core, target, selector);
    core.state.interrupt_shadow = target == Ss;
}

void go_to_paragraph(Core& core, SelectorOffset target) {
    Segment& code = core.state.segment[Cs];
    code = {u32{target.selector} << 4, code.limit, target.selector, attribute::kRealMode};
    core.next_eip = target.offset;
}

void go_to_segment(Core& core, const Segment& code, u32 offset) {
    core.state.segment[Cs] = code;
    core.state.cpl = selector::rpl(code.selector);
    core.next_eip = offset;
}

}  // namespace turbo86::interp
