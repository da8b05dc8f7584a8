#include "jit/x64/coverage.h"

#include "cpu/clocks.h"
#include "cpu/profile_sink.h"
#include "jit/x64/emitter_table.h"

namespace turbo86::jit {

bool EmitterCoverage::can_emit(const Instruction& in, CpuMode mode) const {
    const EmitterEntry& emitter = emitter_for(in.op);
    if (emitter.emit == nullptr || !features.has(emitter.family)) return false;
    if (interprets_calls && may_call_or_return(in.op)) return false;
    if (interprets_variable_clocks && has_variable_clocks(model, in)) return false;
    if (in.lock && mode.descriptors && model == Model::I286)
        return false;  // LOCK needs IOPL there.
    return emitter.handles == nullptr || emitter.handles(in, mode, model);
}

bool can_load_immediate(const Instruction& in) {
    return in.src.is_immediate() &&
           (group_of(in.op) == OpGroup::Binary || in.op == Op::Mov || in.op == Op::Push);
}

bool can_load_displacement(const Instruction& in) {
    return has_memory_operand(in) && in.op != Op::Fpu;
}

bool has_segment_field(const Instruction& in) {
    // No program is loaded below the BIOS's data or above the ROMs' start.
    constexpr u32 kLowestSegment = 0x50;
    constexpr u32 kHighestSegment = 0xF000;
    if (in.op == Op::JmpFar || in.op == Op::CallFar) return true;
    return (in.op == Op::Mov || in.op == Op::Push) && in.src.is_immediate() && in.size == 2 &&
           in.immediate_field.size == 2 && in.immediate >= kLowestSegment &&
           in.immediate < kHighestSegment;
}

}  // namespace turbo86::jit
