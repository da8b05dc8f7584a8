#pragma once

#include <bit>

#include "cpu/cpu.h"

namespace turbo86::jit {

/// What emitted code assumes of a segment register.
enum class SegmentShape : u8 {
    General,   ///< It assumes nothing: each access is checked against the limit of the moment.
    RealMode,  ///< Writable, with a limit of FFFFh, which no load in real or V86 mode changes.
    /// The segment's host register points to a fastmem view of the whole pages that are valid in
    /// it, so the host MMU checks its limits. DS and ES keep this shape whatever is loaded into
    /// them: for a segment without a view, the register points into a guard.
    Flat,
};

/// A bit for each general register.
using RegisterSet = u8;
constexpr RegisterSet kAllRegisters = 0xFF;
constexpr RegisterSet only(Reg reg) { return static_cast<RegisterSet>(1U << reg); }

/// What a translation assumes of the CPU, apart from where CS is, like the flags of one of QEMU's
/// translation blocks. A unit's code never changes it, except by leaving the unit.
struct CpuMode {
    u32 descriptors : 1;  ///< Protected mode, but not V86.
    u32 v86 : 1;
    u32 cpl : 2;
    u32 io_privileged : 1;  ///< CLI, STI and POPF change IF.
    u32 code32 : 1;
    u32 stack32 : 1;
    u32 paging : 1;
    u32 a20 : 1;
    u32 fpu_usable : 1;
    u32 full_code_limit : 1;   ///< No near branch of the code's own size can pass the CS limit.
    u32 real_mode_code : 1;    ///< A far transfer changes only the selector and base of CS.
    u32 high_code_base : 1;    ///< The base of CS is too large to serve as a displacement.
    u32 skewed_stack : 1;      ///< SS is Flat, and starts in the middle of a page.
    u32 defers_x87_masks : 1;  ///< See x64/x87_masks.h.
    u32 shapes : 17;           ///< A SegmentShape of two bits for each segment.

    SegmentShape shape(Seg segment) const {
        return static_cast<SegmentShape>(shapes >> (2 * segment) & 3);
    }
    Privilege privilege() const { return cpl == 3 ? Privilege::User : Privilege::Supervisor; }
    unsigned stack_size() const { return stack32 ? 4 : 2; }

    /// True if the host register of ESP holds the host address of the top of the stack. A view
    /// starts at a multiple of 4 GiB, so the low half of that address is still ESP.
    bool stack_is_host_pointer() const { return shape(Ss) == SegmentShape::Flat && !skewed_stack; }

    /// The registers whose upper halves are in the host's registers between units. The other host
    /// registers are zero above bit 15, and their upper halves stay in CpuState.
    RegisterSet wide_between_units() const {
        if (code32) return kAllRegisters;
        return stack32 ? only(Esp) : 0;
    }

    /// This mode without what depends only on the base and limit of CS. Modes that agree in the
    /// rest keep the guest's state in the host's registers in the same way.
    CpuMode without_code_extent() const {
        CpuMode rest = *this;
        rest.full_code_limit = rest.high_code_base = 0;
        return rest;
    }

    u32 bits() const { return std::bit_cast<u32>(*this); }
    bool operator==(const CpuMode& other) const { return bits() == other.bits(); }
};

/// All that an installed unit assumes. The same EIP is other code in another context.
struct CodeContext {
    CpuMode mode{};
    u32 code_base = 0;
    u32 code_selector = 0;

    bool operator==(const CodeContext&) const = default;
};

/// True for a writable data segment of more than 64 KiB, which is worth a fastmem view of its own.
inline bool deserves_view(const Segment& segment) {
    return segment.is_writable() && segment.highest_offset() > segment.lowest_offset() + 0xFFFF;
}

/// The mode in which the CPU is now. Without `allow_flat`, no segment is Flat.
CpuMode mode_of(const Cpu& cpu, bool allow_flat);

/// The context in which the CPU is now. It is inline because a call would return its fields through
/// the stack, which stalls the host.
inline CodeContext context_of(const Cpu& cpu, bool allow_flat) {
    const Segment& code = cpu.state.segment[Cs];
    return {mode_of(cpu, allow_flat), code.base, code.selector};
}

}  // namespace turbo86::jit
