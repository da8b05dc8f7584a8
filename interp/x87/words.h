#pragma once

#include "support/types.h"

/// The bits of the control and status words.
namespace turbo86::interp::x87 {

// Flags in the status word, and their masks in the control word.
constexpr u16 kInvalid = 1U << 0;
constexpr u16 kZeroDivide = 1U << 2;
constexpr u16 kOverflow = 1U << 3;
constexpr u16 kInexact = 1U << 5;
constexpr u16 kExceptions = 0x3F;

// Of the status word.
constexpr u16 kStackFault = 1U << 6;
constexpr u16 kErrorSummary = 1U << 7;
constexpr u16 kRoundedUp = 1U << 9;
constexpr u16 kBusy = 1U << 15;
constexpr u16 kEqual = 1U << 14;
constexpr u16 kUnordered = kEqual | 1U << 10 | 1U << 8;
constexpr unsigned kTopShift = 11;

// Of the control word.
constexpr u16 kInterruptMask = 1U << 7;
constexpr u16 kAffineInfinity = 1U << 12;
constexpr unsigned kPrecisionShift = 8;
constexpr unsigned kRoundingShift = 10;

}  // namespace turbo86::interp::x87
