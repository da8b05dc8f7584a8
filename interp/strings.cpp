#include <algorithm>
#include <cstdlib>

#include "interp/block_strings.h"
#include "interp/flags.h"
#include "interp/handlers.h"
#include "interp/ports.h"

namespace turbo86::interp {
namespace {

/// The elements at DS:SI and ES:DI, for one instruction.
template <typename T>
class Elements {
public:
    Elements(Core& core, const Instruction& in)
        : core_(core),
          source_segment_(in.memory.segment),
          mask_(size_mask(in.address_size)),
          step_(core.state.has_flag(flag::kDirection) ? -sizeof(T) : sizeof(T)) {}

    T source() const { return core_.load<T>(source_segment_, pointer(Esi)); }
    T destination() const { return core_.load<T>(Es, pointer(Edi)); }
    void check_store() const { core_.check_store(Es, pointer(Edi), sizeof(T), sizeof(T)); }
    void store(T value) const { core_.store<T>(Es, pointer(Edi), value); }
    void advance(Reg reg, u32 rounds = 1) const {
        core_.set_reg_masked(reg, pointer(reg) + rounds * step_, mask_);
    }

private:
    u32 pointer(Reg reg) const { return core_.state.gpr[reg] & mask_; }

    Core& core_;
    Seg source_segment_;
    u32 mask_;
    u32 step_;
};

template <Op op, typename T>
void one_round(Core& core, const Elements<T>& at) {
    const u16 port = core.reg<u16>(Edx);
    if constexpr (op == Op::Ins || op == Op::Outs) check_port(core, port, sizeof(T));

    if constexpr (op == Op::Movs) at.store(at.source());
    if constexpr (op == Op::Stos) at.store(core.reg<T>(Eax));
    if constexpr (op == Op::Lods) core.set_reg<T>(Eax, at.source());
    if constexpr (op == Op::Scas) difference(core.reg<T>(Eax), at.destination()).commit(core);
    if constexpr (op == Op::Cmps) {
        const T first = at.source();
        difference(first, at.destination()).commit(core);
    }
    if constexpr (op == Op::Ins) {
        at.check_store();  // A port gives its value only once.
        at.store(read_port(core, port, sizeof(T)));
    }
    if constexpr (op == Op::Outs) write_port(core, port, sizeof(T), at.source());

    if constexpr (op != Op::Stos && op != Op::Scas && op != Op::Ins) at.advance(Esi);
    if constexpr (op != Op::Lods && op != Op::Outs) at.advance(Edi);
}

/// While clocks are counted, a long REP would span several timer interrupts, so it pauses often.
/// One that may overwrite itself does not: the chip would not fetch it again.
u32 rounds_per_attempt(const Core& core, const Instruction& in, u32 count) {
    constexpr u32 kRoundsBetweenPauses = 32;
    if (!core.cpu.config.counts_clocks) return kMaxRepeats;
    const CpuState& state = core.state;
    const i64 code = state.segment[Cs].base + state.eip;
    const i64 destination = state.segment[Es].base + (state.gpr[Edi] & size_mask(in.address_size));
    const bool reaches_itself = std::abs(code - destination) <= i64{count} * in.size + in.length;
    return reaches_itself ? kMaxRepeats : kRoundsBetweenPauses;
}

/// Does up to `max_rounds` rounds as block operations, and returns how many. ECX is the caller's.
template <Op op, typename T>
u32 run_as_blocks(Core& core, const Instruction& in, const Elements<T>& at, u32 max_rounds) {
    const CpuState& state = core.state;
    const u32 done = run_string_blocks(
        core.cpu, {op, sizeof(T), in.address_size, in.memory.segment},
        {state.gpr[Esi], state.gpr[Edi], state.gpr[Eax], state.has_flag(flag::kDirection)},
        max_rounds, CodeStores::Make, in.repeat == Repeat::WhileEqual);
    if (op != Op::Stos && op != Op::Scas) at.advance(Esi, done);
    if (op != Op::Lods) at.advance(Edi, done);
    return done;
}

template <Op op, typename T>
void repeat_rounds(Core& core, const Instruction& in, const Elements<T>& at) {
    constexpr bool kCompares = op == Op::Cmps || op == Op::Scas;
    constexpr u32 kMinRoundsOfBlock = 4;
    constexpr u32 kMaxRoundsBetweenTries = 32;
    const u32 mask = size_mask(in.address_size);
    const bool counts_clocks = core.cpu.config.counts_clocks;
    u32 count = core.state.gpr[Ecx] & mask;
    const u32 max_rounds = rounds_per_attempt(core, in, count);
    // The reference of lockstep writes through, so the block operations are checked against it.
    const bool uses_blocks = op != Op::Ins && op != Op::Outs && !counts_clocks &&
                             !core.cpu.mmu.is_write_through() && !core.watches_accesses();
    u32 next_try = kCompares ? kMinRoundsOfBlock : 1;  // Most comparisons end at once.
    for (u32 rounds = 1; count != 0; ++rounds) {
        if (uses_blocks && rounds >= next_try && count >= kMinRoundsOfBlock &&
            core.debug_causes == 0) {
            // The last round of a copy is made with the others, so that code sees one write.
            const u32 allowed = max_rounds - rounds + 1;
            const u32 done =
                run_as_blocks<op>(core, in, at, count <= allowed ? count : allowed - 1);
            core.set_reg_masked(Ecx, count -= done, mask);
            if (count == 0) return;
            rounds += done;
            // One round marks a page as accessed or dirty, but some memory never takes blocks.
            if (done == 0) next_try = rounds + std::min(rounds, kMaxRoundsBetweenTries);
        }
        one_round<op>(core, at);
        core.set_reg_masked(Ecx, --count, mask);
        if (counts_clocks) core.count_rounds(in, 1);
        if (kCompares && core.state.has_flag(flag::kZero) != (in.repeat == Repeat::WhileEqual)) {
            return;
        }
        if (count != 0 && (rounds == max_rounds || core.debug_causes != 0)) {
            core.next_eip = core.state.eip;
            if (counts_clocks) core.cpu.counters.ticks -= in.ticks;  // Its start is paid only once.
            return;
        }
    }
}

/// The 286 has moved its registers on by the time that it notices an overrun. Its CMPS reads the
/// destination first, and a store is found out only in the next round.
template <Op op, typename T>
void overshoot_as_286(Core& core, const Instruction& in, const Elements<T>& at) {
    const auto overruns = [&](Seg segment, Reg pointer) {
        return core.reg<u16>(pointer) + sizeof(T) - 1 > core.state.segment[segment].limit;
    };
    constexpr bool kStores = op == Op::Movs || op == Op::Stos || op == Op::Ins;
    constexpr bool kHasSource = op != Op::Stos && op != Op::Scas && op != Op::Ins;
    const bool source_failed = kHasSource && overruns(in.memory.segment, Esi);
    const bool destination_failed = op == Op::Cmps ? overruns(Es, Edi) : !source_failed;
    if (kHasSource && !(op == Op::Cmps && destination_failed)) at.advance(Esi);
    if (op == Op::Cmps || destination_failed) at.advance(Edi);
    if (in.repeat == Repeat::None || (op == Op::Cmps && destination_failed)) return;
    core.set_reg<u16>(Ecx, core.reg<u16>(Ecx) - (kStores && destination_failed ? 2 : 1));
}

template <Op op, typename T>
void string_operation(Core& core, const Instruction& in) {
    const Elements<T> at(core, in);
    try {
        in.repeat == Repeat::None ? one_round<op>(core, at) : repeat_rounds<op>(core, in, at);
    } catch (const Fault&) {
        if (core.model == Model::I286 && core.state.is_real_mode()) {
            overshoot_as_286<op>(core, in, at);
        }
        throw;
    }
}

template <Op op>
void define_string(HandlerTable& table) {
    table.define(op, string_operation<op, u8>, string_operation<op, u16>,
                 string_operation<op, u32>);
}

}  // namespace

void define_strings(HandlerTable& table) {
    define_string<Op::Movs>(table);
    define_string<Op::Cmps>(table);
    define_string<Op::Stos>(table);
    define_string<Op::Lods>(table);
    define_string<Op::Scas>(table);
    define_string<Op::Ins>(table);
    define_string<Op::Outs>(table);
}

}  // namespace turbo86::interp
