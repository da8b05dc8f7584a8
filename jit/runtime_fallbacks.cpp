// What the runtime does when emitted code hands it an instruction on purpose.
#include "jit/bulk_strings.h"
#include "jit/runtime.h"

namespace turbo86 {

using namespace jit;

/// Runs the instruction that emitted code has stopped at, and goes back into the unit if it can.
Jit::Runtime::Next Jit::Runtime::after_fallback(FallbackId id) {
    Unit& unit = *translations_.cache().units()[id.unit];
    if (id.kind == FallbackKind::Port) {
        return access_port(unit, id.safepoint, fallbacks_.instruction_of(id, unit));
    }
    const Safepoint& safepoint = unit.image->safepoints()[id.safepoint];
    recover_state(unit, safepoint);
    if (id.kind == FallbackKind::Budget) return interpret_until_hot();
    if (id.kind != FallbackKind::LongRepeat) exit_rate_.note_exit();

    // The block has been counted in full, but is left here. A profiler counts for itself what the
    // interpreter fetches, so only an instruction that is given to it decoded stays counted.
    if (id.kind == FallbackKind::Refetch) {
        reporter_.correct(unit, id.safepoint, -1);
        return resume_after(unit, id.safepoint, interpret([this] { return interpreter_.step(); }));
    }
    if (!safepoint.ends_block) reporter_.correct(unit, id.safepoint + 1, -1);

    const Instruction& instruction = fallbacks_.instruction_of(id, unit);
    if (id.kind == FallbackKind::LongRepeat && features_.has(Feature::BulkStrings) &&
        run_in_bulk(cpu_, instruction)) {
        ++cpu_.counters.instructions;
        cpu_.counters.ticks += instruction.ticks;
        ++statistics.translated_instructions;
        return resume_after(unit, id.safepoint, Stop::None);
    }
    const Stop stop = interpret([&] { return interpreter_.execute(instruction); });
    if (mode_.descriptors) {
        cache_loaded_descriptor(instruction, unit.blocks->context, unit.eip_of(safepoint));
    }
    return resume_after(unit, id.safepoint, stop);
}

/// If the interpreter has just loaded a segment for the instruction at `eip`, lets emitted code
/// make the same load by itself next time.
void Jit::Runtime::cache_loaded_descriptor(const Instruction& in, const CodeContext& before,
                                           u32 eip) {
    const CpuState& state = cpu_.state;
    if (const auto segment = segment_loaded_by(in)) {
        const bool completed =
            state.eip == eip + in.length && state.segment[Cs].selector == before.code_selector;
        if (completed) sync_.cache_descriptor(*segment, context().mode);
    } else if (group_of(in.op) == OpGroup::FarBranch) {
        // By whatever way it came here, a direct transfer from this mode would give the same CS.
        const CodeContext now = context();
        DispatchTables& tables = translations_.cache().tables();
        if (now.mode.without_code_extent() == mode_.without_code_extent() &&
            !tables.is_nearly_full()) {
            sync_.cache_code_descriptor(tables.blocks_for(now));
        }
    }
}

}  // namespace turbo86
