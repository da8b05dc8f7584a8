#include "support/utf8.h"

#include <utf8cpp/utf8/checked.h>

#include <algorithm>

#include "support/types.h"

namespace turbo86 {

// The library's public decoder throws for each bad byte, which is too slow for binary data. Its
// inner one reports the same verdicts as a value.
using utf8::internal::validate_next;

std::optional<char32_t> take_utf8(std::string_view& text) {
    const char* next = text.data();
    u32 code = 0;
    if (validate_next(next, text.data() + text.size(), code) != utf8::internal::UTF8_OK) {
        return std::nullopt;
    }
    text.remove_prefix(next - text.data());
    return code;
}

void append_utf8(std::string& text, char32_t code) {
    constexpr char32_t kReplacementCharacter = 0xFFFD;
    const bool is_character = utf8::internal::is_code_point_valid(code);
    utf8::append(is_character ? code : kReplacementCharacter, std::back_inserter(text));
}

std::size_t unfinished_utf8(std::string_view text) {
    constexpr std::size_t kMaxUnfinished = 3;
    const char* const end = text.data() + text.size();
    for (std::size_t count = 1; count <= std::min(kMaxUnfinished, text.size()); ++count) {
        const char* start = end - count;
        if (validate_next(start, end) == utf8::internal::NOT_ENOUGH_ROOM) return count;
    }
    return 0;
}

std::string utf16_to_utf8(std::string_view bytes, bool big_endian) {
    std::u16string units;
    for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
        const auto unit = load_unaligned<u16>(&bytes[i]);
        units += static_cast<char16_t>(big_endian ? __builtin_bswap16(unit) : unit);
    }
    std::string text;
    for (const char16_t* unit = units.data(); unit != units.data() + units.size();) {
        const bool is_pair = utf8::internal::is_lead_surrogate(unit[0]) &&
                             utf8::internal::is_trail_surrogate(unit[1]);
        if (is_pair) {
            utf8::utf16to8(unit, unit + 2, std::back_inserter(text));
        } else {
            append_utf8(text, *unit);
        }
        unit += is_pair ? 2 : 1;
    }
    return text;
}

std::string normalized_text(std::string_view contents) {
    std::string text(contents);
    if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
        text = utf16_to_utf8(text, text[0] == '\xFE');
    }
    if (text.starts_with(kUtf8ByteOrderMark)) text.erase(0, kUtf8ByteOrderMark.size());
    std::erase(text, '\0');
    text.resize(std::min(text.size(), text.find('\x1A')));
    if (text.find('\n') == text.npos) std::ranges::replace(text, '\r', '\n');
    return text;
}

}  // namespace turbo86
