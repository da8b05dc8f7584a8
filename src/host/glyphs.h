#pragma once

#include <bit>
#include <optional>
#include <string>
#include <string_view>

#include "devices/vga/picture.h"

namespace turbo86 {

/// What the VGA's font shows for a byte, in UTF-8: code page 437, with pictures for the controls.
std::string_view glyph_of(u8 character);

/// How many bytes the UTF-8 sequence has that starts with `lead`. 1 if none does.
constexpr std::size_t utf8_length(char lead) {
    const int ones = std::countl_one(static_cast<u8>(lead));
    return ones >= 2 && ones <= 4 ? ones : 1;
}
/// The byte of code page 437 for one character in UTF-8.
std::optional<u8> character_of(std::string_view utf8);

/// In UTF-8, a line for each row down to the last that has something, without trailing blanks.
std::string plain_text(const TextScreen& screen);

}  // namespace turbo86
