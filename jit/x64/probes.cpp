#include "jit/x64/probes.h"

#include <algorithm>

#include "jit/x64/code_arena.h"

namespace turbo86::jit {

Probes::Bound Probes::upper_bound_of(Seg segment, bool writes) const {
    if (mode_.shape(segment) == SegmentShape::RealMode) return {Bound::RealMode};
    return {Bound::Limit, segment, writes};
}

void Probes::check(Seg segment, bool writes, Reg base, i32 displacement, unsigned size) {
    const Bound upper = upper_bound_of(segment, writes);
    const i32 last = displacement + static_cast<i32>(size) - 1;
    if (displacement < 0) cover(base, {Bound::Zero}, displacement);
    const i32 certain = base == NoReg ? 0xFFFF : 0;
    if (upper.kind == Bound::Limit || last > certain) cover(base, upper, last);
}

void Probes::check_offset(const Scratch& offset, Seg segment, bool writes, unsigned size) {
    const Bound upper = upper_bound_of(segment, writes);
    // A single byte at a 16-bit offset cannot lie beyond a whole 64 KiB segment.
    if (upper.kind == Bound::Limit || size > 1) {
        emit(offset.qword(), upper, static_cast<i32>(size) - 1);
    }
}

void Probes::check_no_wrap(const Scratch& offset, unsigned size) {
    if (size > 2) emit(offset.qword(), {Bound::RealMode}, static_cast<i32>(size) - 1);
}

void Probes::check_limit(const Scratch& offset, i32 extra, const u64& bias) {
    // The rotation turns a sum below 2^32 into an offset within the one readable page.
    constexpr unsigned kToPageOffset = 32 - kPageShift;
    x86::Assembler& a = code_.a;
    const Scratch sum = code_.scratch.temp();
    code_.load_state(sum.qword(), bias);
    a.lea(sum.qword(), x86::ptr(sum.qword(), offset.qword(), 0, extra));
    a.rorx(sum.qword(), sum.qword(), kToPageOffset);
    a.movzx(sum.dword(), x86::byte_ptr(sum.dword(), CodeArena::kLimitProbeOffset));
    code_.builder().relocate(Relocation::Kind::ArenaAddress, sizeof(u32));
}

/// Makes sure that a probe checks the byte at `base` plus `reach` against `bound`, by extending an
/// earlier probe if there is one.
void Probes::cover(Reg base, Bound bound, i32 reach) {
    Assembly& assembly = code_.builder().assembly();
    for (Probe& probe : made_) {
        if (probe.base != base || probe.bound != bound) continue;
        if (bound.kind == Bound::Zero ? reach >= probe.reach : reach <= probe.reach) return;
        u8* displacement = &assembly.bytes()[probe.end - sizeof(i32)];
        store_unaligned<i32>(displacement, load_unaligned<i32>(displacement) + reach - probe.reach);
        probe.reach = reach;
        return;
    }
    emit(base == NoReg ? x86::Gp() : host_register(base), bound, reach);
    if (code_.has(Feature::ProbeMerging)) made_.push_back({base, bound, reach, assembly.offset()});
}

/// Emits the load that traps if the byte at `base` plus `reach` is beyond `bound`. An invalid
/// `base` stands for none.
void Probes::emit(const x86::Gp& base, Bound bound, i32 reach) {
    x86::Assembler& a = code_.a;
    const Scratch sink = code_.scratch.temp();
    if (bound.kind != Bound::Limit) {
        const i32 place = CodeArena::kOffsetProbeOffset + reach;
        a.movzx(sink.dword(), base.isValid() ? x86::byte_ptr(base, place) : x86::ptr_abs(place, 1));
        return code_.builder().relocate(Relocation::Kind::ArenaAddress, sizeof(u32));
    }
    const x86::Gp area = sink.qword();
    code_.load_state(area, code_.state().checks[bound.segment].probe[bound.writes]);
    a.movzx(sink.dword(), base.isValid() ? x86::byte_ptr(area, base, 0, kProbeBias + reach)
                                         : x86::byte_ptr(area, kProbeBias + reach));
}

bool Probes::stays_in_range(Reg base, i32 displacement) const {
    return std::ranges::any_of(made_, [&](const Probe& probe) {
        if (probe.base != base || (probe.bound.kind == Bound::Zero) != (displacement < 0))
            return false;
        return displacement < 0 ? probe.reach <= displacement : probe.reach >= displacement;
    });
}

void Probes::follow_addition(Reg base, i32 displacement) {
    for (Probe& probe : made_) {
        if (probe.base == base) probe.reach -= displacement;
    }
}

void Probes::forget(RegisterSet changed) {
    std::erase_if(made_, [&](const Probe& probe) { return (changed & only(probe.base)) != 0; });
}

}  // namespace turbo86::jit
