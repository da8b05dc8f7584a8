#include "interp/flags.h"
#include "interp/gates.h"
#include "interp/handlers.h"
#include "interp/stack.h"
#include "interp/tasks.h"

// Far JMP, CALL and RET, and IRET. `T` is the width of a stack slot.

namespace turbo86::interp {
namespace {

/// Checks a code segment that is entered at the present level, and gives its cache.
Segment code_at_same_level(Core& core, const Descriptor& target, SelectorOffset to) {
    const unsigned cpl = core.state.cpl;
    if (target.is_conforming() ? target.dpl() > cpl
                               : target.dpl() != cpl || selector::rpl(to.selector) > cpl) {
        refuse(Vector::GeneralProtection, to.selector);
    }
    require_present(target, to.selector);
    check_target(core, target.segment(to.selector), to.offset);
    return accessed_segment(core, target, selector::with_rpl(to.selector, cpl));
}

void jump_through_gate(Core& core, const Descriptor& gate) {
    const SelectorOffset to{selector::with_rpl(gate.gate_selector(), 0), gate.gate_offset()};
    go_to_segment(core, code_at_same_level(core, gate_target(core, gate), to), to.offset);
}

void call_through_gate(Core& core, const Descriptor& gate) {
    GatePassage passage(core, gate);
    if (passage.goes_inward()) {
        passage.push_outer_stack();
        const Stack outer(core);
        for (unsigned i = gate.gate_parameters(); i-- > 0;) {
            const u32 offset = (outer.pointer() + i * gate.gate_size()) & outer.mask();
            passage.push(gate.gate_size() == 4 ? core.load<u32>(Ss, offset)
                                               : core.load<u16>(Ss, offset));
        }
    }
    passage.push(core.state.segment[Cs].selector);
    passage.push(core.next_eip);
    passage.commit();
}

/// A JMP or CALL whose selector names something other than code.
void transfer_to_system(Core& core, const Descriptor& target, u16 selector, TaskLink link) {
    using enum DescriptorKind;
    const DescriptorKind kind = target.kind();
    const bool can_be_entered = kind == CallGate || kind == TaskGate ||
                                (kind == AvailableTss && !selector::is_local(selector));
    if (!can_be_entered || !target.is_visible(core.state.cpl, selector)) {
        refuse(Vector::GeneralProtection, selector);
    }
    require_present(target, selector);
    if (kind == CallGate) {
        link == TaskLink::Jump ? jump_through_gate(core, target) : call_through_gate(core, target);
    } else {
        switch_task(core, kind == TaskGate ? target.gate_selector() : selector, link);
    }
}

void jump_far_to(Core& core, SelectorOffset to) {
    if (!core.state.uses_descriptors()) {
        check_target(core, core.state.segment[Cs], to.offset);
        return go_to_paragraph(core, to);
    }
    const Descriptor target = descriptor_for(core, to.selector);
    if (target.kind() != DescriptorKind::Code) {
        return transfer_to_system(core, target, to.selector, TaskLink::Jump);
    }
    go_to_segment(core, code_at_same_level(core, target, to), to.offset);
}

template <typename T>
void push_return_address(Core& core) {
    Stack stack(core);
    stack.push_all<T>({core.state.segment[Cs].selector, core.next_eip});
    stack.commit();
}

template <typename T>
void call_far_to(Core& core, SelectorOffset to) {
    if (!core.state.uses_descriptors()) {
        check_target(core, core.state.segment[Cs], to.offset);
        push_return_address<T>(core);
        return go_to_paragraph(core, to);
    }
    const Descriptor target = descriptor_for(core, to.selector);
    if (target.kind() != DescriptorKind::Code) {
        return transfer_to_system(core, target, to.selector, TaskLink::Call);
    }
    const Segment code = code_at_same_level(core, target, to);
    push_return_address<T>(core);
    go_to_segment(core, code, to.offset);
}

template <void (*transfer)(Core&, SelectorOffset)>
void to_immediate(Core& core, const Instruction& in) {
    transfer(core, {in.immediate2, in.immediate});
}

template <typename T, void (*transfer)(Core&, SelectorOffset)>
void to_operand(Core& core, const Instruction& in) {
    transfer(core, read_far_pointer<T>(core, in));
}

template <typename T>
SelectorOffset pop_far_pointer(Stack& stack) {
    const T offset = stack.pop<T>();
    return {static_cast<u16>(stack.pop<T>()), offset};
}

/// An outer level may not keep an inner one's segments.
void drop_privileged_segments(CpuState& state) {
    for (const Seg name : {Es, Ds, Fs, Gs}) {
        Segment& segment = state.segment[name];
        if (segment.has(attribute::kCode | attribute::kConforming)) continue;
        if (segment.dpl() < state.cpl || !segment.has(attribute::kPresent)) {
            segment.selector = 0;
            segment.attributes &= ~attribute::kPresent;
        }
    }
}

/// The rest of RETF and IRET. `stack` is past the return address and any flags.
template <typename T>
void return_to(Core& core, Stack& stack, SelectorOffset to, u32 parameter_bytes) {
    CpuState& state = core.state;
    stack.drop(parameter_bytes);
    if (!state.uses_descriptors()) {
        check_target(core, state.segment[Cs], to.offset);
        stack.commit();
        return go_to_paragraph(core, to);
    }
    const Segment code = code_segment_for(core, to.selector, Vector::GeneralProtection);
    const unsigned level = selector::rpl(to.selector);
    if (level == state.cpl) {
        check_target(core, code, to.offset);
        stack.commit();
        return go_to_segment(core, code, to.offset);
    }
    const SelectorOffset outer = pop_far_pointer<T>(stack);
    const Segment ss = stack_segment_for(core, outer.selector, level, Vector::GeneralProtection);
    check_target(core, code, to.offset);
    go_to_segment(core, code, to.offset);
    state.segment[Ss] = ss;
    // On a 16-bit stack, the upper half of ESP stays that of the inner level.
    core.set_reg_masked(Esp, outer.offset + parameter_bytes, Stack(core).mask());
    drop_privileged_segments(state);
}

template <typename T>
void ret_far(Core& core, const Instruction& in) {
    Stack stack(core);
    return_to<T>(core, stack, pop_far_pointer<T>(stack), in.immediate);
}

void return_to_v86(Core& core, Stack& stack, SelectorOffset to) {
    CpuState& state = core.state;
    const u32 esp = stack.pop<u32>();
    auto segments = state.segment;
    for (const Seg name : {Ss, Es, Ds, Fs, Gs}) segments[name] = v86_segment(stack.pop<u32>());
    segments[Cs] = v86_segment(to.selector);
    state.segment = segments;
    state.gpr[Esp] = esp;
    state.cpl = 3;
    core.next_eip = to.offset & 0xFFFF;
}

template <typename T>
void iret(Core& core, const Instruction& /*in*/) {
    CpuState& state = core.state;
    require_iopl_in_v86(state);
    if (state.uses_descriptors() && state.has_flag(flag::kNestedTask))
        return return_from_task(core);
    Stack stack(core);
    const SelectorOffset to = pop_far_pointer<T>(stack);
    const u32 image = stack.pop<T>();
    u32 eflags = flags_after_pop(core, image, sizeof(T)) | (image & flag::kResume);
    if ((image & flag::kVirtual8086) != 0 && state.uses_descriptors() && state.cpl == 0) {
        return_to_v86(core, stack, to);
        eflags |= flag::kVirtual8086;
    } else {
        return_to<T>(core, stack, to, 0);
    }
    state.eflags = eflags;
}

}  // namespace

void define_far_transfers(HandlerTable& table) {
    table.define(Op::JmpFar, to_immediate<jump_far_to>);
    table.define(Op::JmpFarIndirect, to_operand<u16, jump_far_to>, to_operand<u32, jump_far_to>);
    table.define(Op::CallFar, to_immediate<call_far_to<u16>>, to_immediate<call_far_to<u32>>);
    table.define(Op::CallFarIndirect, to_operand<u16, call_far_to<u16>>,
                 to_operand<u32, call_far_to<u32>>);
    table.define(Op::RetFar, ret_far<u16>, ret_far<u32>);
    table.define(Op::Iret, iret<u16>, iret<u32>);
}

}  // namespace turbo86::interp
