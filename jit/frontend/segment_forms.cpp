#include "jit/frontend/segment_forms.h"

#include <algorithm>

namespace turbo86::jit {
namespace {

/// A bit for each segment register.
using SegmentSet = u8;

SegmentSet segments_used_by(const PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    const bool has_source = in.op == Op::Movs || in.op == Op::Cmps || in.op == Op::Lods;
    SegmentSet used = planned.effects.uses_stack ? 1 << Ss : 0;
    if (is_string(in.op) ? has_source : has_memory_operand(in) || in.op == Op::Xlat) {
        used |= 1 << in.memory.segment;
    }
    if (is_string(in.op) && in.op != Op::Lods) used |= 1 << Es;
    return used;
}

/// The segments that hold something which only the Probed form can reach.
SegmentSet segments_needing_probes(const CpuState& state, CpuMode mode) {
    SegmentSet found = 0;
    for (const Seg index : {Es, Ss, Ds, Fs, Gs}) {
        const Segment& segment = state.segment[index];
        const bool is_flat = mode.shape(index) == SegmentShape::Flat;
        // A null segment says nothing, as the guest must load another before it uses the register.
        if (segment.is_readable() &&
            (is_flat ? !deserves_view(segment) : segment.is_expand_down())) {
            found |= 1 << index;
        }
    }
    return found;
}

}  // namespace

void predict_probed_accesses(UnitPlan& plan, const CpuState& state) {
    if (!plan.context.mode.descriptors) return;
    const SegmentSet awkward = segments_needing_probes(state, plan.context.mode);
    if (awkward == 0) return;
    for (PlannedInstruction& planned : plan.instructions) {
        if ((segments_used_by(planned) & awkward) != 0) {
            planned.form = std::max(planned.form, AccessForm::Probed);
        }
    }
}

}  // namespace turbo86::jit
