#pragma once

#include <optional>
#include <string>
#include <string_view>

// All decoding and encoding of UTF-8 goes through here.

namespace turbo86 {

constexpr std::string_view kUtf8ByteOrderMark = "\xEF\xBB\xBF";

/// Removes the first character from `text` and returns it. If `text` does not start with valid
/// UTF-8, it returns nothing and leaves `text` as it is.
std::optional<char32_t> take_utf8(std::string_view& text);

/// Appends U+FFFD in place of a code that is no character.
void append_utf8(std::string& text, char32_t code);

/// How many bytes at the end of `text` begin a character that is not yet complete.
std::size_t unfinished_utf8(std::string_view text);

std::string utf16_to_utf8(std::string_view bytes, bool big_endian);

/// Undoes what an editor or a redirection may have done to a text file: UTF-16, a byte-order mark,
/// a closing Ctrl-Z, and CR alone as the line end.
std::string normalized_text(std::string_view contents);

}  // namespace turbo86
