#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/types.h"

namespace turbo86::dos {

constexpr char kControlC = 0x03;
constexpr char kControlZ = 0x1A;
constexpr char kEscape = 0x1B;

constexpr bool is_ascii(char c) { return static_cast<u8>(c) < 0x80; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_slash(char c) { return c == '\\' || c == '/'; }
constexpr char ascii_upper(char c) { return c >= 'a' && c <= 'z' ? c - ('a' - 'A') : c; }
constexpr char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c; }
constexpr bool is_letter(char c) { return ascii_upper(c) >= 'A' && ascii_upper(c) <= 'Z'; }
constexpr bool is_one_of(char c, std::string_view set) { return set.find(c) != set.npos; }

std::string ascii_upper(std::string_view text);
std::string ascii_lower(std::string_view text);
bool equal_ignoring_case(std::string_view left, std::string_view right);
std::string_view trim_start(std::string_view text, std::string_view junk = " \t");
std::string_view trim_end(std::string_view text, std::string_view junk = " \t");
std::string_view trim(std::string_view text, std::string_view junk = " \t");
/// Splits `text` at each of `separators`, and leaves out the empty pieces.
std::vector<std::string> split(std::string_view text, std::string_view separators);

inline std::span<const u8> as_bytes(std::string_view text) {
    return {reinterpret_cast<const u8*>(text.data()), text.size()};
}
inline std::span<u8> as_buffer(std::string& text) {
    return {reinterpret_cast<u8*>(text.data()), text.size()};
}
inline std::string_view as_text(std::span<const u8> bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace turbo86::dos
