#include <algorithm>
#include <bit>
#include <type_traits>

#include "interp/flags.h"
#include "interp/handlers.h"

// A count of n acts as n steps of one bit: see cpu/undefined_flags.h.

namespace turbo86::interp {
namespace {

constexpr unsigned kCountMask = 31;

/// CF and OF after a last step to the left.
template <typename T>
u32 left_flags(T result, bool carry) {
    return flag_if(carry, flag::kCarry) | flag_if(top_bit(result) != carry, flag::kOverflow);
}

/// CF and OF after a last step to the right, which has moved the old sign down by one.
template <typename T>
u32 right_flags(T result, bool carry) {
    return flag_if(carry, flag::kCarry) |
           flag_if(top_bit(result) != top_bit<T>(result << 1), flag::kOverflow);
}

constexpr u32 kRotateFlags = flag::kCarry | flag::kOverflow;

template <typename T>
T rol(Core& core, T value, unsigned count) {
    const T result = std::rotl(value, count);
    core.set_flags(kRotateFlags, left_flags(result, result & 1));
    return result;
}

template <typename T>
T ror(Core& core, T value, unsigned count) {
    const T result = std::rotr(value, count);
    core.set_flags(kRotateFlags, right_flags(result, top_bit(result)));
    return result;
}

/// Rotates the ring of CF and the value to the left. CF is the bit above the value.
template <typename T>
u64 rotate_with_carry(const Core& core, T value, unsigned count) {
    const u64 ring = u64{core.state.eflags & flag::kCarry} << kBits<T> | value;
    return ring << count | ring >> (kBits<T> + 1 - count);
}

template <typename T>
T rcl(Core& core, T value, unsigned count) {
    const u64 ring = rotate_with_carry(core, value, count % (kBits<T> + 1));
    core.set_flags(kRotateFlags, left_flags<T>(ring, (ring >> kBits<T>)&1));
    return ring;
}

template <typename T>
T rcr(Core& core, T value, unsigned count) {
    const u64 ring = rotate_with_carry(core, value, kBits<T> + 1 - count % (kBits<T> + 1));
    core.set_flags(kRotateFlags, right_flags<T>(ring, (ring >> kBits<T>)&1));
    return ring;
}

template <typename T>
T shl(Core& core, T value, unsigned count) {
    const u64 wide = u64{value} << std::min(count, kCountMask);
    const T result = wide;
    core.set_flags(flag::kArithmetic, result_flags(result) | (result & flag::kAdjust) |
                                          left_flags(result, (wide >> kBits<T>)&1));
    return result;
}

/// The common part of SHR and SAR. `extended` is the value with zeros or its sign above it.
template <typename T>
T shift_right(Core& core, i64 extended, unsigned count) {
    const i64 before_last = extended >> (std::min(count, kCountMask) - 1);
    const T result = before_last >> 1;
    core.set_flags(flag::kArithmetic, result_flags(result) | right_flags(result, before_last & 1));
    return result;
}

template <typename T>
T shr(Core& core, T value, unsigned count) {
    return shift_right<T>(core, value, count);
}

template <typename T>
T sar(Core& core, T value, unsigned count) {
    return shift_right<T>(core, static_cast<std::make_signed_t<T>>(value), count);
}

template <typename T>
T set_minus_one(Core& core, T /*value*/, unsigned /*count*/) {
    return logical<T>(size_mask(sizeof(T))).commit(core);
}

template <typename T, T (*operation)(Core&, T, unsigned)>
void shift(Core& core, const Instruction& in) {
    unsigned count = in.src.is_immediate() ? in.immediate : core.reg<u8>(Ecx);
    if (masks_shift_counts(core.model)) count &= kCountMask;
    core.modify_dst<T>(in,
                       [&](T value) { return count == 0 ? value : operation(core, value, count); });
    if (core.cpu.config.counts_clocks) core.count_rounds(in, count);
}

/// Returns the bits that SHLD or SHRD shifts in. A 16-bit source repeats for counts above 16.
template <typename T>
u32 incoming_bits(const Core& core, const Instruction& in) {
    const u32 source = core.reg<T>(in.src.index);
    return sizeof(T) == 2 ? source << 16 | source : source;
}

template <typename T, bool to_left>
void double_shift(Core& core, const Instruction& in) {
    const unsigned count = core.read<u8>(in, in.third) & kCountMask;
    const u64 incoming = incoming_bits<T>(core, in);
    core.modify_dst<T>(in, [&](T value) {
        if (count == 0) return value;
        const u64 joined = to_left ? u64{value} << 32 | incoming : incoming << kBits<T> | value;
        const T result = joined >> (to_left ? 32 - count : count);
        const bool carry = (joined >> (to_left ? 32 + kBits<T> - count : count - 1)) & 1;
        const bool overflow = count == 1 && top_bit(result) != top_bit(value);
        core.set_flags(flag::kArithmetic, result_flags(result) | flag_if(carry, flag::kCarry) |
                                              flag_if(overflow, flag::kOverflow));
        return result;
    });
}

}  // namespace

void define_shifts(HandlerTable& table) {
    table.define(Op::Rol, shift<u8, rol>, shift<u16, rol>, shift<u32, rol>);
    table.define(Op::Ror, shift<u8, ror>, shift<u16, ror>, shift<u32, ror>);
    table.define(Op::Rcl, shift<u8, rcl>, shift<u16, rcl>, shift<u32, rcl>);
    table.define(Op::Rcr, shift<u8, rcr>, shift<u16, rcr>, shift<u32, rcr>);
    table.define(Op::Shl, shift<u8, shl>, shift<u16, shl>, shift<u32, shl>);
    table.define(Op::Shr, shift<u8, shr>, shift<u16, shr>, shift<u32, shr>);
    table.define(Op::Sar, shift<u8, sar>, shift<u16, sar>, shift<u32, sar>);
    table.define(Op::Setmo, shift<u8, set_minus_one>, shift<u16, set_minus_one>, nullptr);
    table.define(Op::Shld, double_shift<u16, true>, double_shift<u32, true>);
    table.define(Op::Shrd, double_shift<u16, false>, double_shift<u32, false>);
}

}  // namespace turbo86::interp
