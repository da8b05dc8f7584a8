#include "jit/x64/probes.h"

#include <algorithm>

namespace turbo86::jit {

Probes::Bound Probes::upper_bound_of(Seg segment, bool writes) const {
    if (mode_.shape(segment) == SegmentShape::Paragraph) return {Bound::Paragraph};
    return {Bound::Limit, segment, writes};
}

void Probes::check(Seg segment, bool writes, Reg base, i32 displacement, unsigned size) {
    const Bound upper = upper_bound_of(segment, writes);
    const i32 last = displacement + static_cast<i32>(size) - 1;
    if (displacement < 0) cover(base, {Bound::Zero}, displacement);
    const i32 certain = base == NoReg ? 0xFFFF : 0;
    if (upper.kind == Bound::Limit || last > certain) cover(base, upper, last);
}

void Probes::check_r8(Seg segment, bool writes, unsigned size) {
    const Bound upper = upper_bound_of(segment, writes);
    if (upper.kind == Bound::Limit || size > 1) emit(&r8, upper, static_cast<i32>(size) - 1);
}

void Probes::check_r8_does_not_wrap(unsigned size) {
    if (size > 2) emit(&r8, {Bound::Paragraph}, static_cast<i32>(size) - 1);
}

void Probes::cover(Reg base, Bound bound, i32 reach) {
    for (Probe& probe : made_) {
        if (probe.base != base || probe.bound != bound) continue;
        if (bound.kind == Bound::Zero ? reach >= probe.reach : reach <= probe.reach) return;
        u8* displacement = &assembly_.bytes()[probe.end - sizeof(i32)];
        store_unaligned<i32>(displacement, load_unaligned<i32>(displacement) + reach - probe.reach);
        probe.reach = reach;
        return;
    }
    const x86::Gp host = base == NoReg ? x86::Gp() : host_register(base);
    emit(base == NoReg ? nullptr : &host, bound, reach);
    if (merges_) made_.push_back({base, bound, reach, assembly_.offset()});
}

void Probes::emit(const x86::Gp* base, Bound bound, i32 reach) {
    x86::Assembler& a = assembly_.assembler;
    if (bound.kind != Bound::Limit) {
        a.movzx(r9d, base != nullptr ? x86::byte_ptr(*base, area_ + reach)
                                     : x86::byte_ptr(static_cast<u64>(i64{area_} + reach)));
        return;
    }
    a.mov(r9, low(frame_.checks[bound.segment].probe[bound.writes]));
    a.movzx(r9d, base != nullptr ? x86::byte_ptr(r9, *base, 0, kProbeBias + reach)
                                 : x86::byte_ptr(r9, kProbeBias + reach));
}

bool Probes::stays_in_range(Reg base, i32 displacement) const {
    return std::ranges::any_of(made_, [&](const Probe& probe) {
        if (probe.base != base || (probe.bound.kind == Bound::Zero) != (displacement < 0))
            return false;
        return displacement < 0 ? probe.reach <= displacement : probe.reach >= displacement;
    });
}

void Probes::shift(Reg base, i32 displacement) {
    for (Probe& probe : made_) {
        if (probe.base == base) probe.reach -= displacement;
    }
}

void Probes::forget(RegisterSet changed) {
    std::erase_if(made_, [&](const Probe& probe) { return (changed & only(probe.base)) != 0; });
}

}  // namespace turbo86::jit
