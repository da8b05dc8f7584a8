#pragma once

#include "cpu/model.h"
#include "cpu/state.h"

// What turbo86 gives for the flags that the manuals leave undefined. Both engines follow these
// rules on every host. They agree with the chips wherever the test vectors compare such a flag.
//
//   AND, OR, XOR, TEST   AF is 0.
//   Shifts and rotates   A count of n is n steps of one bit, so CF and OF are the last step's.
//   SHL                  AF is bit 4 of the result, as if the last step were an addition.
//   SHR, SAR             AF is 0.
//   SHLD, SHRD           AF is 0, and so is OF for a count above 1.
//   MUL, IMUL            SF, ZF, AF and PF are 0.
//   DIV, IDIV            See below. A divide error changes no flag.
//   BT, BTS, BTR, BTC    OF, SF, AF and PF are 0. ZF is kept.
//   BSF, BSR             All but ZF are 0. A source of 0 leaves the destination alone.

namespace turbo86 {

/// A 6x86 leaves the flags alone in a division, and programs recognize a Cyrix by that.
constexpr bool division_keeps_flags(Model model) { return model == Model::Cyrix6x86; }

/// The arithmetic flags after a division on the other models.
constexpr u32 kFlagsAfterDivision = flag::kAdjust;

}  // namespace turbo86
