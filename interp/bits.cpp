#include <bit>
#include <type_traits>

#include "interp/flags.h"
#include "interp/handlers.h"

namespace turbo86::interp {
namespace {

template <Op op, typename T>
void test_bit(Core& core, const Instruction& in) {
    const T number = core.read<T>(in, in.src);
    const T bit = T{1} << number % kBits<T>;
    const auto change = [&](T value) -> T {
        core.set_flags(flag::kArithmetic & ~flag::kZero, flag_if(value & bit, flag::kCarry));
        if constexpr (op == Op::Bts) return value | bit;
        if constexpr (op == Op::Btr) return value & ~bit;
        if constexpr (op == Op::Btc) return value ^ bit;
        return value;
    };
    if (in.dst.is_register()) return core.set_reg(in.dst.index, change(core.reg<T>(in.dst.index)));

    // A bit number in a register is signed, and reaches beyond the operand.
    const i32 byte = in.src.is_register() ? static_cast<std::make_signed_t<T>>(number) >> 3 : 0;
    const u32 offset = core.offset_of(in, byte & ~(sizeof(T) - 1));
    if constexpr (op == Op::Bt) {
        change(core.load<T>(in.memory.segment, offset));
    } else {
        core.modify<T>(in.memory.segment, offset, change);
    }
}

template <Op op, typename T>
void scan_bits(Core& core, const Instruction& in) {
    const T value = core.read<T>(in, in.src);
    core.set_flags(flag::kArithmetic, flag_if(value == 0, flag::kZero));
    if (value == 0) return;
    core.set_reg<T>(in.dst.index,
                    op == Op::Bsf ? std::countr_zero(value) : std::bit_width(value) - 1);
}

/// BSWAP. The 486 swaps a word as if zeros were above it.
template <typename T>
void bswap(Core& core, const Instruction& in) {
    core.set_reg<T>(in.dst.index, __builtin_bswap32(core.reg<T>(in.dst.index)));
}

void setcc(Core& core, const Instruction& in) {
    core.write_dst<u8>(in, holds(in.condition, core.state.eflags) ? 1 : 0);
}

void salc(Core& core, const Instruction& /*in*/) {
    core.set_reg<u8>(Eax, core.state.has_flag(flag::kCarry) ? 0xFF : 0);
}

}  // namespace

void define_bit_operations(HandlerTable& table) {
    table.define(Op::Bt, test_bit<Op::Bt, u16>, test_bit<Op::Bt, u32>);
    table.define(Op::Bts, test_bit<Op::Bts, u16>, test_bit<Op::Bts, u32>);
    table.define(Op::Btr, test_bit<Op::Btr, u16>, test_bit<Op::Btr, u32>);
    table.define(Op::Btc, test_bit<Op::Btc, u16>, test_bit<Op::Btc, u32>);
    table.define(Op::Bsf, scan_bits<Op::Bsf, u16>, scan_bits<Op::Bsf, u32>);
    table.define(Op::Bsr, scan_bits<Op::Bsr, u16>, scan_bits<Op::Bsr, u32>);
    table.define(Op::Bswap, bswap<u16>, bswap<u32>);
    table.define(Op::Setcc, setcc);
    table.define(Op::Salc, salc);
}

}  // namespace turbo86::interp
