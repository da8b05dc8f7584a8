#pragma once

#include <span>

#include "support/types.h"

namespace turbo86::bios {

/// Returns the font of code page 437, with a byte for each line of a character. `height` is 8, 14
/// or 16.
std::span<const u8> builtin_font(unsigned height);

}  // namespace turbo86::bios
