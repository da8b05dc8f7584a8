#pragma once

#include "support/types.h"

namespace turbo86 {

/// Converts a number of up to four decimal digits to packed BCD.
constexpr u16 to_bcd(unsigned value) {
    return value % 10 | value / 10 % 10 << 4 | value / 100 % 10 << 8 | value / 1000 % 10 << 12;
}

constexpr unsigned from_bcd(u16 digits) {
    return (digits & 15) + (digits >> 4 & 15) * 10 + (digits >> 8 & 15) * 100 +
           (digits >> 12) * 1000;
}

}  // namespace turbo86
