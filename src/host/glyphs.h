#pragma once

#include <optional>
#include <string>

#include "devices/vga/picture.h"

namespace turbo86 {

/// What the VGA's font shows for a byte, in UTF-8: code page 437, with pictures for the controls.
std::string glyph_of(u8 character);

/// The byte of code page 437 for a Unicode character.
std::optional<u8> character_of(char32_t code);

/// The screen as UTF-8, a line for each row, without trailing blanks and trailing empty rows.
std::string plain_text(const TextScreen& screen);

}  // namespace turbo86
