#pragma once

#include "interp/core.h"

namespace turbo86::interp {

constexpr u32 flag_if(bool condition, u32 bit) { return condition ? bit : 0; }

/// Computes SF, ZF and PF for a result.
template <typename T>
constexpr u32 result_flags(T result) {
    return flag_if(top_bit(result), flag::kSign) | flag_if(result == 0, flag::kZero) |
           flag_if(__builtin_parity(result & 0xFF) == 0, flag::kParity);
}

/// A result with all its arithmetic flags.
template <typename T>
struct AluResult {
    T value;
    u32 flags;

    /// Sets the flags in `mask`, and returns the value.
    T commit(Core& core, u32 mask = flag::kArithmetic) const {
        core.set_flags(mask, flags & mask);
        return value;
    }
};

template <typename T>
constexpr AluResult<T> alu_result(T a, T b, u64 wide, T overflows) {
    const T value = wide;
    return {value, result_flags(value) | static_cast<u32>((wide >> kBits<T>)&flag::kCarry) |
                       ((a ^ b ^ value) & flag::kAdjust) |
                       flag_if(top_bit(overflows), flag::kOverflow)};
}

template <typename T>
constexpr AluResult<T> sum(T a, T b, bool carry = false) {
    const u64 wide = u64{a} + b + carry;
    return alu_result<T>(a, b, wide, (a ^ wide) & (b ^ wide));
}

template <typename T>
constexpr AluResult<T> difference(T a, T b, bool borrow = false) {
    const u64 wide = u64{a} - b - borrow;
    return alu_result<T>(a, b, wide, (a ^ b) & (a ^ wide));
}

template <typename T>
constexpr AluResult<T> logical(T value) {
    return {value, result_flags(value)};
}

constexpr bool holds(Condition condition, u32 eflags) {
    // With SF != OF in the place of a reserved bit, each condition is a test of some bits.
    constexpr u32 kLess = 1U << 3;
    using namespace flag;
    constexpr std::array<u32, 8> kBitsTested{kOverflow, kCarry,  kZero, kCarry | kZero,
                                             kSign,     kParity, kLess, kLess | kZero};
    const bool less = ((eflags & kSign) != 0) != ((eflags & kOverflow) != 0);
    const auto code = static_cast<unsigned>(condition);
    return (((eflags | flag_if(less, kLess)) & kBitsTested[code / 2]) != 0) != (code % 2 != 0);
}

/// The bits of EFLAGS that this processor has and can change.
u32 existing_flags(const Core& core);

/// Returns the EFLAGS that POPF or IRET makes of a popped image of `size` bytes, at the current
/// privilege. VM and RF keep their values.
u32 flags_after_pop(const Core& core, u32 image, unsigned size);

/// In V86 mode, an instruction that could touch IF faults to the monitor unless IOPL is 3.
inline void require_iopl_in_v86(const CpuState& state) {
    if (state.is_v86_mode() && state.iopl() < 3) raise(Vector::GeneralProtection);
}

}  // namespace turbo86::interp
