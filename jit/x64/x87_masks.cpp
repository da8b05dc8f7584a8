// Signals and inline assembly: the host's x87 while its control word is not the guest's.
#include "jit/x64/x87_masks.h"

#include <ucontext.h>

#include <utility>

namespace turbo86::jit {
namespace {

namespace words = interp::x87;

/// True if `code` is a WAIT with the prefix that marks it as a guard: see x87_masks.h.
bool is_x87_guard(const u8* code) {
    constexpr u8 kWaitOpcode = 0x9B;
    return code[0] >= x87_guard::kRoundedResult && code[0] <= x87_guard::kNoResult &&
           code[1] == kWaitOpcode;
}

/// Replaces the scaled result of an unmasked overflow by infinity, or by the largest number if the
/// rounding is towards zero.
void give_masked_overflow(_libc_fpstate& x87, u8 guard) {
    constexpr u16 kSign = 0x8000;
    constexpr u16 kInfiniteExponent = 0x7FFF;
    constexpr std::array<unsigned, 4> kUnusedBitsByPrecision{40, 0, 11, 0};
    enum Rounding : u8 { Nearest, Down, Up };

    const bool is_full = guard == x87_guard::kFullResult;
    _libc_fpxreg& result = x87._st[is_full ? 0 : guard - x87_guard::kRoundedResult];
    const u16 sign = result.exponent & kSign;
    const unsigned rounding = x87.cwd >> words::kRoundingShift & 3;
    const bool is_infinite = rounding == Nearest || rounding == (sign != 0 ? Down : Up);
    const unsigned unused_bits =
        is_full ? 0 : kUnusedBitsByPrecision[x87.cwd >> words::kPrecisionShift & 3];
    const u64 significand = is_infinite ? u64{1} << 63 : ~u64{0} << unused_bits;
    std::memcpy(&result.significand, &significand, sizeof significand);
    result.exponent = sign | (is_infinite ? kInfiniteExponent : kInfiniteExponent - 1);
    x87.swd = (x87.swd & ~words::kRoundedUp) | words::kInexact;
    if (is_infinite) x87.swd |= words::kRoundedUp;
}

}  // namespace

const u8* pass_x87_guard(const Trap& trap, JitState& state) {
    constexpr unsigned kGuardLength = 2;
    if (!is_x87_guard(trap.pc)) return nullptr;
    _libc_fpstate& x87 = *static_cast<_libc_fpstate*>(trap.x87);
    const u16 guest_control = x87.cwd + state.x87_deferred;
    const u16 raised = x87.swd & ~x87.cwd & words::kExceptions;
    const u16 unwanted = raised & guest_control;
    // An exception that the guest has unmasked too stays pending, as if there were no guard.
    if (unwanted == 0) return trap.pc + kGuardLength;

    // Only an overflow into a register has changed an operand.
    const bool has_result = unwanted == words::kOverflow && trap.pc[0] != x87_guard::kNoResult;
    if (has_result) {
        give_masked_overflow(x87, trap.pc[0]);
    } else {
        x87.swd &= ~raised;
    }
    x87.cwd = guest_control;
    state.x87_deferred = 0;
    if ((x87.swd & ~x87.cwd & words::kExceptions) == 0) {
        x87.swd &= ~(words::kErrorSummary | words::kBusy);
    }
    return has_result ? trap.pc + kGuardLength : nullptr;
}

void load_deferred_masks(JitState& state) {
    u16 control = 0;
    u16 status = 0;
    asm volatile("fnstcw %0; fnstsw %1" : "=m"(control), "=m"(status));
    control += std::exchange(state.x87_deferred, 0);
    if ((status & words::kErrorSummary) == 0) {
        asm volatile("fldcw %0" : : "m"(control));
        return;
    }
    // FLDCW would report the pending exception. FNSTENV masks it, and FLDENV brings it back.
    std::array<u32, 7> environment{};
    asm volatile("fnstenv %0" : "=m"(environment));
    environment[0] = control;
    asm volatile("fldenv %0" : : "m"(environment));
}

}  // namespace turbo86::jit
