// Varies the CPU state in which a program runs again, to catch translations that assume too much.
#include "verify/fuzz/environment.h"

namespace turbo86::verify {
namespace {

using namespace layout;

void vary_segment(Random& random, const CaseEnvironment& environment, CpuState& state) {
    const Seg name = random.one_of({Ds, Ds, Es, Ss, Ss, Cs, environment.is_386() ? Fs : Es});
    Segment& segment = state.segment[name];
    const bool has_attributes =
        state.uses_descriptors() || (state.is_real_mode() && environment.is_386());
    if (!has_attributes || random.percent(40)) {
        const u32 paragraphs = name == Cs ? 1 : random.one_of({1, 0x100, 0x1000});
        segment.base -= paragraphs << 4;
        if (!state.uses_descriptors()) segment.base = u32{segment.selector -= paragraphs} << 4;
        if (name == Cs)
            state.eip = (state.eip + (paragraphs << 4)) & (segment.is_big() ? ~0U : 0xFFFF);
    } else if (random.percent(50) && (name != Cs || state.uses_descriptors())) {
        const u32 used = name == Cs   ? state.eip + 32
                         : name == Ss ? state.gpr[Esp] & size_mask(segment.is_big() ? 4 : 2)
                                      : data_pointer(random, environment);
        segment.limit = used + random.between(-32, 32);
        if (!environment.is_386()) segment.limit &= 0xFFFF;
    } else if (name != Cs && state.uses_descriptors() && random.percent(60)) {
        segment.attributes ^= name == Ss
                                  ? attribute::kExpandDown
                                  : random.one_of({attribute::kWritable, attribute::kExpandDown,
                                                   attribute::kPresent});
    } else if (environment.is_386() && (name != Cs || state.uses_descriptors())) {
        segment.attributes ^= attribute::kBig;
    }
}

/// Moves or resizes all the segments that are like DS, as an extender does when its memory grows.
void vary_flat_segments(Random& random, CpuState& state) {
    const Segment old = state.segment[Ds];
    const bool moves = random.percent(30);
    const u32 limit = random.one_of({kNoLimit, 0x2FFFFU, 0x10FFFU, 0x10FFFU});
    for (const Seg name : {Ds, Es, Ss}) {
        Segment& segment = state.segment[name];
        if (segment.base != old.base || segment.limit != old.limit) continue;
        if (moves) {
            segment.base += kPageSize;
        } else {
            segment.limit = limit;
        }
    }
}

/// Switches between rings 0 and 3, and adjusts CS and SS to match.
void vary_privilege(CpuState& state) {
    constexpr u16 kDpl = 3 << attribute::kDplShift;
    state.cpl = state.cpl == 3 ? 0 : 3;
    for (const Seg name : {Cs, Ss}) {
        Segment& segment = state.segment[name];
        segment.selector = (segment.selector & ~3) | state.cpl;
        segment.attributes = (segment.attributes & ~kDpl) | state.cpl << attribute::kDplShift;
    }
}

void vary_context(Random& random, const CaseEnvironment& environment, CpuState& state) {
    const unsigned choice = random.below(12);
    if (choice == 0 && environment.model >= Model::I286) {
        state.cr0 ^= random.one_of({cr0::kTaskSwitched, cr0::kEmulateCoprocessor});
    } else if (choice == 1 && !state.is_real_mode()) {
        state.eflags ^= flag::kIopl;
    } else if (choice == 2 && state.is_paging()) {
        state.cr3 = kOtherPageDirectory;
    } else if (choice == 3 && environment.model >= Model::I486) {
        state.cr0 ^= cr0::kWriteProtect;
    } else if (choice == 4 && state.uses_descriptors()) {
        vary_privilege(state);
    } else if (choice == 5 && random.percent(30)) {
        state.eflags |= flag::kTrap;
    } else if (choice == 6 && state.is_paging()) {
        state.cr0 &= ~cr0::kPaging;
    } else if (choice >= 10 && environment.code32()) {
        vary_flat_segments(random, state);
    } else {
        vary_segment(random, environment, state);
    }
}

}  // namespace

CpuState vary_state(Random& random, const CaseEnvironment& environment) {
    CpuState state = environment.state;
    const bool wide = environment.code32() || (environment.is_386() && random.percent(50));
    for (const Reg name : {Eax, Ecx, Edx, Ebx, Ebp, Esi, Edi}) {
        if (name == environment.index_register) continue;
        const bool points =
            (environment.pointer_registers >> name & 1) != 0 && !random.percent(environment.daring);
        state.gpr[name] = (points ? data_pointer(random, environment) : random.operand()) &
                          size_mask(wide ? 4 : 2);
    }
    if (random.percent(environment.daring)) {
        const u32 mask = size_mask(environment.stack32() ? 4 : 2);
        state.gpr[Esp] = (random.one_of({0U, state.gpr[Esp]}) + random.between(-5, 9)) & mask;
    }
    state.eflags ^= random.bits() & (flag::kArithmetic | flag::kInterrupt);
    if (random.percent(15)) state.eflags ^= flag::kDirection;
    if (random.percent(20 + 2 * environment.daring)) vary_context(random, environment, state);
    return state;
}

}  // namespace turbo86::verify
