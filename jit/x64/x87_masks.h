#pragma once

#include "interp/x87/words.h"
#include "jit/x64/jit_state.h"
#include "jit/x64/traps.h"

// Deferred exception masks. A host may take 80 ns over an FLDCW that changes a mask or the infinity
// control, and libraries do that twice around each conversion or function.
//
// In a CpuMode with defers_x87_masks, FLDCW leaves those bits of the host's control word alone
// where the guest only masks more, and JitState::x87_deferred holds the difference. The host may
// then meet an exception that the guest has masked. So a guard, a WAIT, follows each instruction
// that computes, and the signal handler gives the masked response before anything can tell.

namespace turbo86::jit {

/// The masks whose exceptions the handler can repair. An unmasked denormal operand or underflow may
/// leave a result from which the masked one cannot be told.
constexpr u16 kDeferrableMasks =
    interp::x87::kInvalid | interp::x87::kZeroDivide | interp::x87::kOverflow;
constexpr u16 kDeferrableBits = kDeferrableMasks | interp::x87::kAffineInfinity;

/// The REX prefix of a guard, which the host ignores. It tells the handler that the WAIT is a
/// guard, and where an overflow leaves its result.
namespace x87_guard {
constexpr u8 kRoundedResult = 0x40;  ///< Plus i: in ST(i), under the precision control.
constexpr u8 kFullResult = 0x48;     ///< In ST(0), with all 64 bits.
constexpr u8 kNoResult = 0x49;       ///< In memory, or the instruction cannot overflow.
}  // namespace x87_guard

/// Runs in the signal handler, for an arithmetic trap. If it is at a guard whose instruction is
/// done or can be finished, returns where to go on. Otherwise the host's x87 is as it was before
/// the instruction at the trap's safepoint, and the result is null.
const u8* pass_x87_guard(const Trap& trap, JitState& state);

/// Gives the host the guest's own control word again. C++ must never see a deferred one.
void load_deferred_masks(JitState& state);

}  // namespace turbo86::jit
