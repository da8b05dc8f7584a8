#pragma once

#include <string_view>

#include "support/types.h"

// Numbers that a user has typed. Both functions throw Error if the text is no number in the range.

namespace turbo86 {

/// Accepts decimal, or hexadecimal after 0x.
u64 parse_integer(std::string_view text, u64 min, u64 max);
double parse_decimal(std::string_view text, double min, double max);

}  // namespace turbo86
