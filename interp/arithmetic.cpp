#include "interp/flags.h"
#include "interp/handlers.h"

namespace turbo86::interp {
namespace {

template <Op op, typename T>
AluResult<T> calculate(T a, T b, bool carry) {
    if constexpr (op == Op::Add) return sum(a, b);
    if constexpr (op == Op::Adc) return sum(a, b, carry);
    if constexpr (op == Op::Sub || op == Op::Cmp) return difference(a, b);
    if constexpr (op == Op::Sbb) return difference(a, b, carry);
    if constexpr (op == Op::And || op == Op::Test) return logical<T>(a & b);
    if constexpr (op == Op::Or) return logical<T>(a | b);
    if constexpr (op == Op::Xor) return logical<T>(a ^ b);
}

template <Op op, typename T>
void combine(Core& core, const Instruction& in) {
    const T b = core.read<T>(in, in.src);
    const bool carry = core.state.has_flag(flag::kCarry);
    core.modify_dst<T>(in, [&](T a) { return calculate<op>(a, b, carry).commit(core); });
}

template <Op op, typename T>
void compare(Core& core, const Instruction& in) {
    calculate<op>(core.read<T>(in, in.dst), core.read<T>(in, in.src), false).commit(core);
}

constexpr u32 kAllButCarry = flag::kArithmetic & ~flag::kCarry;

template <typename T>
void increment(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T a) { return sum<T>(a, 1).commit(core, kAllButCarry); });
}

template <typename T>
void decrement(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T a) { return difference<T>(a, 1).commit(core, kAllButCarry); });
}

template <typename T>
void invert(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [](T a) { return static_cast<T>(~a); });
}

template <typename T>
void negate(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T a) { return difference<T>(0, a).commit(core); });
}

template <typename T>
void xadd(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T a) {
        const T b = core.reg<T>(in.src.index);
        core.set_reg<T>(in.src.index, a);
        return sum(a, b).commit(core);
    });
}

template <typename T>
void cmpxchg(Core& core, const Instruction& in) {
    core.modify_dst<T>(in, [&](T found) {
        if (difference(core.reg<T>(Eax), found).commit(core) == 0) return core.reg<T>(in.src.index);
        core.set_reg<T>(Eax, found);
        return found;
    });
}

void cmpxchg8b(Core& core, const Instruction& in) {
    auto& gpr = core.state.gpr;
    core.modify<u64>(in.memory.segment, core.offset_of(in), [&](u64 found) {
        const bool equal = found == (u64{gpr[Edx]} << 32 | gpr[Eax]);
        core.state.set_flag(flag::kZero, equal);
        if (equal) return u64{gpr[Ecx]} << 32 | gpr[Ebx];
        gpr[Eax] = found;
        gpr[Edx] = found >> 32;
        return found;
    });
}

template <Op op>
void define_combining(HandlerTable& table) {
    table.define_common<Takes::Both, combine<op, u8>, combine<op, u16>, combine<op, u32>>(op);
}

template <Op op>
void define_comparing(HandlerTable& table) {
    table.define_common<Takes::Both, compare<op, u8>, compare<op, u16>, compare<op, u32>>(op);
}

}  // namespace

void define_arithmetic(HandlerTable& table) {
    define_combining<Op::Add>(table);
    define_combining<Op::Adc>(table);
    define_combining<Op::Sub>(table);
    define_combining<Op::Sbb>(table);
    define_combining<Op::And>(table);
    define_combining<Op::Or>(table);
    define_combining<Op::Xor>(table);
    define_comparing<Op::Cmp>(table);
    define_comparing<Op::Test>(table);
    table.define_common<Takes::Dst, increment<u8>, increment<u16>, increment<u32>>(Op::Inc);
    table.define_common<Takes::Dst, decrement<u8>, decrement<u16>, decrement<u32>>(Op::Dec);
    table.define(Op::Not, invert<u8>, invert<u16>, invert<u32>);
    table.define(Op::Neg, negate<u8>, negate<u16>, negate<u32>);
    table.define(Op::Xadd, xadd<u8>, xadd<u16>, xadd<u32>);
    table.define(Op::Cmpxchg, cmpxchg<u8>, cmpxchg<u16>, cmpxchg<u32>);
    table.define(Op::Cmpxchg8b, cmpxchg8b);
}

}  // namespace turbo86::interp
