#include "interp/gates.h"

#include "interp/tasks.h"

namespace turbo86::interp {

Descriptor gate_target(Core& core, const Descriptor& gate) {
    const Descriptor target = descriptor_for(core, gate.gate_selector());
    if (target.kind() != DescriptorKind::Code || target.dpl() > core.state.cpl) {
        refuse(Vector::GeneralProtection, gate.gate_selector());
    }
    return target;
}

GatePassage::GatePassage(Core& core, const Descriptor& gate)
    : core_(core),
      slot_size_(gate.gate_size()),
      offset_(gate.gate_offset()),
      stack_(core.state.segment[Ss]),
      esp_(core.state.gpr[Esp]) {
    const u16 selector = gate.gate_selector();
    const Descriptor target = gate_target(core, gate);
    require_present(target, selector);
    const unsigned cpl = target.is_conforming() ? core.state.cpl : target.dpl();
    if (core.state.is_v86_mode() && cpl != 0) refuse(Vector::GeneralProtection, selector);
    if (cpl < core.state.cpl) {
        const SelectorOffset inner = inner_stack(core, cpl);
        stack_ = stack_segment_for(core, inner.selector, cpl, Vector::InvalidTss);
        esp_ = inner.offset;
    }
    code_ = accessed_segment(core, target, selector::with_rpl(selector, cpl));
}

void GatePassage::push_outer_stack() {
    push(core_.state.segment[Ss].selector);
    push(core_.state.gpr[Esp]);
}

void GatePassage::commit() {
    Mmu& mmu = core_.cpu.mmu;
    const Privilege privilege = level() == 3 ? Privilege::User : Privilege::Supervisor;
    const u32 mask = size_mask(stack_.is_big() ? 4 : 2);
    const auto slot = [&](unsigned index) { return (esp_ - (index + 1) * slot_size_) & mask; };

    for (unsigned i = 0; i < frame_size_; ++i) {
        if (!stack_.is_writable() || slot(i) < stack_.lowest_offset() ||
            u64{slot(i)} + slot_size_ - 1 > stack_.highest_offset()) {
            refuse(Vector::StackFault, goes_inward() ? stack_.selector : 0);
        }
    }
    check_target(core_, code_, offset_);
    for (unsigned i = 0; i < frame_size_; ++i) {
        mmu.check_write(stack_.base + slot(i), slot_size_, privilege);
    }

    for (unsigned i = 0; i < frame_size_; ++i) {
        const u32 linear = stack_.base + slot(i);
        slot_size_ == 4 ? mmu.write<u32>(linear, frame_[i], privilege)
                        : mmu.write<u16>(linear, frame_[i], privilege);
    }
    core_.state.segment[Ss] = stack_;
    // A 16-bit stack takes only SP from the TSS. Borland's DPMI32VM has ones above it there.
    core_.set_reg_masked(Esp, slot(frame_size_ - 1), mask);
    go_to_segment(core_, code_, offset_);
}

}  // namespace turbo86::interp
