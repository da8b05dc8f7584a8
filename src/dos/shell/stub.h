#pragma once

#include <string_view>

#include "support/types.h"

namespace turbo86::dos {

/// The INT 2Fh call by which COMMAND.COM and the utilities, which are only stubs, hand over to
/// the built-in shell. A utility's stub has its number in BX.
constexpr u16 kStartShellCall = 0x5586;
/// mov ax, 5586h; int 2Fh; int 20h
constexpr std::string_view kShellImage = "\xB8\x86\x55\xCD\x2F\xCD\x20";

}  // namespace turbo86::dos
