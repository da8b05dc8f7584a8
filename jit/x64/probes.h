#pragma once

#include <vector>

#include "jit/x64/host_code.h"

namespace turbo86::jit {

/// Checks offsets against segment limits without touching the flags. A probe is a load from a
/// guarded part of the CodeArena, which traps if the offset is out of range.
///
/// The valid offsets are one interval, so for a 16-bit register one probe on each side serves all
/// accesses until the register changes: a later access that reaches further patches the probe.
class Probes {
public:
    Probes(HostCode& code, CpuMode mode) : code_(code), mode_(mode) {}

    /// Checks `size` bytes at `base` plus `displacement`, without wrapping. `base` is a narrow
    /// register or NoReg.
    void check(Seg segment, bool writes, Reg base, i32 displacement, unsigned size);
    /// Checks `size` bytes at a 16-bit offset.
    void check_offset(const Scratch& offset, Seg segment, bool writes, unsigned size);
    /// Checks that `size` bytes at a 16-bit offset end by FFFFh, whatever the limit is. An operand
    /// that the CPU reads in parts wraps between them.
    void check_no_wrap(const Scratch& offset, unsigned size);
    /// Checks a 32-bit offset: traps if `offset` plus `extra` plus `bias` reaches 2^32. `bias` is
    /// a field of the JitState.
    void check_limit(const Scratch& offset, i32 extra, const u64& bias);

    /// True if earlier probes show that `base` plus `displacement` lies within 0 to FFFFh.
    bool stays_in_range(Reg base, i32 displacement) const;
    /// Keeps what is known of `base` after `displacement` has been added to it without wrapping.
    void follow_addition(Reg base, i32 displacement);

    void forget(RegisterSet changed);
    void forget_all() { made_.clear(); }
    bool knows_nothing() const { return made_.empty(); }

private:
    /// What a probe checks against: offset 0, offset FFFFh, or the limit of a segment.
    struct Bound {
        enum Kind : u8 { Zero, RealMode, Limit } kind;
        Seg segment = Ds;
        bool writes = false;

        bool operator==(const Bound&) const = default;
    };

    struct Probe {
        Reg base;
        Bound bound;
        i32 reach;  // The displacement of the byte that it checks.
        u32 end;    // The host offset behind its instruction, which ends with its displacement.
    };

    Bound upper_bound_of(Seg segment, bool writes) const;
    void cover(Reg base, Bound bound, i32 reach);
    void emit(const x86::Gp& base, Bound bound, i32 reach);

    HostCode& code_;
    CpuMode mode_;
    std::vector<Probe> made_;
};

}  // namespace turbo86::jit
