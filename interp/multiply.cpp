#include "interp/multiply.h"

#include <cstdlib>
#include <limits>
#include <type_traits>

#include "cpu/undefined_flags.h"
#include "interp/flags.h"
#include "interp/handlers.h"

namespace turbo86::interp {
namespace {

template <typename T>
i64 as_signed(T value) {
    return static_cast<std::make_signed_t<T>>(value);
}

/// The register that holds the upper half of a product or a dividend: AH, DX or EDX.
template <typename T>
constexpr unsigned kUpperHalf = sizeof(T) == 1 ? kAh : unsigned{Edx};

template <typename T>
void set_halves(Core& core, T lower, T upper) {
    core.set_reg<T>(Eax, lower);
    core.set_reg<T>(kUpperHalf<T>, upper);
}

void set_product_flags(Core& core, bool overflows) {
    core.set_flags(flag::kArithmetic, flag_if(overflows, flag::kCarry | flag::kOverflow));
}

template <typename T>
void mul(Core& core, const Instruction& in) {
    const u64 product = u64{core.read<T>(in, in.src)} * core.reg<T>(Eax);
    set_halves<T>(core, product, product >> kBits<T>);
    set_product_flags(core, product != static_cast<T>(product));
}

template <typename T>
i64 signed_product(Core& core, T a, T b) {
    const i64 product = as_signed(a) * as_signed(b);
    set_product_flags(core, product != as_signed<T>(product));
    return product;
}

template <typename T>
void imul(Core& core, const Instruction& in) {
    const i64 product = signed_product(core, core.read<T>(in, in.src), core.reg<T>(Eax));
    set_halves<T>(core, product, product >> kBits<T>);
}

template <typename T>
void imul_truncated(Core& core, const Instruction& in) {
    const T a = core.read<T>(in, in.src);
    core.set_reg<T>(in.dst.index, signed_product(core, a, core.read<T>(in, in.third)));
}

template <typename T>
u64 dividend_of(const Core& core) {
    return u64{core.reg<T>(kUpperHalf<T>)} << kBits<T> | core.reg<T>(Eax);
}

template <typename T>
void finish_division(Core& core, T quotient, T remainder) {
    set_halves(core, quotient, remainder);
    if (!division_keeps_flags(core.model)) core.set_flags(flag::kArithmetic, kFlagsAfterDivision);
}

template <typename T>
void divide(Core& core, const Instruction& in) {
    const T divisor = core.read<T>(in, in.src);
    if (core.reg<T>(kUpperHalf<T>) >= divisor) raise_divide_error(core);
    const u64 dividend = dividend_of<T>(core);
    finish_division<T>(core, dividend / divisor, dividend % divisor);
}

/// The 286 divides bytes without a first test for overflow, and its loop loses a carry. It misses
/// the overflow if what is then left gives a quotient of exactly -128.
i64 byte_dividend_on_286(i64 dividend, i64 divisor) {
    constexpr i64 kLostCarry = 0x4000;
    if (std::abs(dividend) < kLostCarry) return dividend;
    const i64 left = dividend < 0 ? dividend + kLostCarry : dividend - kLostCarry;
    return left / divisor == std::numeric_limits<i8>::min() ? left : dividend;
}

template <typename T>
void idiv(Core& core, const Instruction& in) {
    constexpr unsigned kSpareBits = 64 - 2 * kBits<T>;
    constexpr i64 kLargest = std::numeric_limits<std::make_signed_t<T>>::max();
    const i64 divisor = as_signed(core.read<T>(in, in.src));
    i64 dividend = static_cast<i64>(dividend_of<T>(core) << kSpareBits) >> kSpareBits;
    if (divisor == 0 || dividend == std::numeric_limits<i64>::min()) raise_divide_error(core);
    if (sizeof(T) == 1 && core.model == Model::I286)
        dividend = byte_dividend_on_286(dividend, divisor);
    const i64 quotient = dividend / divisor;
    const i64 smallest = core.model <= Model::I8086 ? -kLargest : -kLargest - 1;
    if (quotient < smallest || quotient > kLargest) raise_divide_error(core);
    // Only the 8086's decoder leaves a REP here.
    finish_division<T>(core, in.repeat == Repeat::None ? quotient : -quotient, dividend % divisor);
}

}  // namespace

void define_multiply_and_divide(HandlerTable& table) {
    table.define(Op::Mul, mul<u8>, mul<u16>, mul<u32>);
    table.define(Op::Imul, imul<u8>, imul<u16>, imul<u32>);
    table.define(Op::ImulTruncated, imul_truncated<u16>, imul_truncated<u32>);
    table.define(Op::Div, divide<u8>, divide<u16>, divide<u32>);
    table.define(Op::Idiv, idiv<u8>, idiv<u16>, idiv<u32>);
}

}  // namespace turbo86::interp
