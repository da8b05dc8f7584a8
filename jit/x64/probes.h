#pragma once

#include <vector>

#include "jit/context.h"
#include "jit/x64/assembly.h"
#include "jit/x64/frame.h"

namespace turbo86::jit {

/// Checks 16-bit offsets without touching the flags, by loads that trap if an offset is out of
/// range. The valid offsets are one interval, so for each register one probe on each side serves
/// all accesses until the register changes: a later one that reaches further patches the probe.
class Probes {
public:
    Probes(Assembly& assembly, const Frame& frame, i32 area, Mode mode, bool merges)
        : assembly_(assembly), frame_(frame), area_(area), mode_(mode), merges_(merges) {}

    /// Checks `size` bytes at a narrow `base`, or NoReg, plus `displacement`, without wrapping.
    void check(Seg segment, bool writes, Reg base, i32 displacement, unsigned size);
    /// Checks `size` bytes at the offset in R8.
    void check_r8(Seg segment, bool writes, unsigned size);

    /// Checks that those bytes end by FFFFh, whatever the limit: an operand in parts wraps between
    /// them.
    void check_r8_does_not_wrap(unsigned size);

    /// `base` plus `displacement` is known to lie within 0 to FFFFh.
    bool stays_in_range(Reg base, i32 displacement) const;
    /// `displacement` has been added to `base`, within that range.
    void shift(Reg base, i32 displacement);

    void forget(RegisterSet changed);
    void forget_all() { made_.clear(); }
    bool knows_nothing() const { return made_.empty(); }

private:
    /// What a probe checks against.
    struct Bound {
        enum Kind : u8 { Zero, Paragraph, Limit } kind;
        Seg segment = Ds;
        bool writes = false;

        bool operator==(const Bound&) const = default;
    };

    struct Probe {
        Reg base;
        Bound bound;
        i32 reach;  // The displacement of the byte that it checks.
        u32 end;    // Of its instruction, which ends with a 32-bit displacement.
    };

    Bound upper_bound_of(Seg segment, bool writes) const;
    void cover(Reg base, Bound bound, i32 reach);
    void emit(const x86::Gp* base, Bound bound, i32 reach);

    Assembly& assembly_;
    const Frame& frame_;
    i32 area_;
    Mode mode_;
    bool merges_;
    std::vector<Probe> made_;
};

}  // namespace turbo86::jit
