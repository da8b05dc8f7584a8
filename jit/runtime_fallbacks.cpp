// What the runtime does when emitted code hands it an instruction on purpose.
#include "jit/runtime.h"

namespace turbo86 {

using namespace jit;

namespace {

/// True if the instruction raises a general protection fault because of IOPL, whatever its
/// operands.
bool faults_for_iopl(const Instruction& in, CpuMode mode) {
    if (mode.io_privileged) return false;
    const Op op = in.op;
    return op == Op::Cli || op == Op::Sti ||
           (mode.v86 && (op == Op::Pushf || op == Op::Popf || op == Op::Int || op == Op::Iret));
}

/// True if the fallback may be for a transfer that the TransferCache can replay.
bool may_be_transfer(FallbackId id, const Safepoint& safepoint, CpuMode mode) {
    return safepoint.ends_block && (mode.descriptors || mode.v86) &&
           id.kind == FallbackKind::Interpret && !safepoint.follows_x87_edge;
}

/// True if the CPU may go on in `blocks` without a word to the run loop or the code cache.
bool may_go_on_in(const BlockCache& blocks, const Cpu& cpu) {
    const CpuLines& lines = cpu.bus.cpu;
    return blocks.highest_offset <= cpu.state.segment[Cs].limit && !lines.exit_request.raised() &&
           !(lines.intr && cpu.state.has_flag(flag::kInterrupt));
}

}  // namespace

/// Runs the instruction that emitted code has stopped at, and goes back into the unit if it can.
Jit::Runtime::Next Jit::Runtime::after_fallback(FallbackId id) {
    Unit& unit = *translations_.cache().units()[id.unit];
    if (id.kind == FallbackKind::Port) return after_port_access(unit, id.safepoint);
    const Safepoint& safepoint = unit.image->safepoints()[id.safepoint];
    if (may_be_transfer(id, safepoint, mode_) && features_.has(Feature::FarBranches) &&
        !reporter_.wants_calls()) {
        // A replay leaves the guest's state in the JitState. The block has counted the instruction.
        const auto [blocks, eip] =
            sync_.replay_transfer(id, fallbacks_.instruction_of(id, unit), *unit.image, safepoint);
        if (blocks != nullptr && blocks->table[eip] != 0 && may_go_on_in(*blocks, cpu_)) {
            exit_poll_.arm(blocks->tables);
            return {arena_.at(translations_.stubs().miss.offset + blocks->table[eip])};
        }
        if (blocks != nullptr) {
            recover_state(mode_.wide_between_units(), eip, {});
            return dispatch(true);
        }
    }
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
    if (faults_for_iopl(instruction, mode_) && cpu_.observer == nullptr) {
        // A V86 monitor takes such faults all the time, and the interpreter would throw for each.
        ++cpu_.counters.instructions;
        cpu_.counters.ticks += instruction.ticks;
        return {nullptr, interpret([this] {
                    return interpreter_.deliver_fault({Vector::GeneralProtection});
                })};
    }
    const u64 faults_before = interpreter_.faults();
    const Stop stop = interpret([&] { return interpreter_.execute(instruction); });
    if (const auto wanted = sync_.transfers().take_wanted_route()) {
        DispatchTables& tables = translations_.cache().tables();
        if (stop == Stop::None && interpreter_.faults() == faults_before &&
            !tables.is_nearly_full()) {
            sync_.record_transfer(*wanted, instruction, tables.blocks_for(context()));
        }
    }
    if (mode_.descriptors) {
        cache_loaded_descriptor(instruction, unit.blocks->context, unit.eip_of(safepoint));
    }
    return resume_after(unit, id.safepoint, stop);
}

/// If the interpreter has just loaded or inspected a segment for the instruction at `eip`, lets
/// emitted code do the same by itself next time.
void Jit::Runtime::cache_loaded_descriptor(const Instruction& in, const CodeContext& before,
                                           u32 eip) {
    const CpuState& state = cpu_.state;
    if (const auto segment = segment_loaded_by(in)) {
        const bool completed =
            state.eip == eip + in.length && state.segment[Cs].selector == before.code_selector;
        if (completed) sync_.cache_descriptor(*segment, context().mode);
    } else if (in.op == Op::Lar || in.op == Op::Lsl) {
        if (state.uses_descriptors()) sync_.cache_inspected_descriptor(context().mode);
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
