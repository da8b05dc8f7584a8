#pragma once

#include <string_view>

#include "support/types.h"

// Numbers that a user has typed. These throw Error if the text is no such number.

namespace turbo86 {

/// Decimal, or hexadecimal after 0x.
u64 parse_integer(std::string_view text, u64 least, u64 most);
double parse_decimal(std::string_view text, double least, double most);

}  // namespace turbo86
