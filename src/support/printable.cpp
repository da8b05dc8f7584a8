#include "support/printable.h"

#include <fmt/core.h>

#include "support/types.h"

namespace turbo86 {
namespace {

/// The length of the character that `text` starts with, or 0 if it is invalid or a control.
std::size_t printable_length(std::string_view text) {
    const u8 lead = text.front();
    if (lead < 0x80) return lead >= ' ' && lead != 0x7F ? 1 : 0;
    const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || text.size() < length) return 0;
    u32 code = lead & (0x7F >> length);
    for (const u8 next : text.substr(1, length - 1)) {
        if ((next & 0xC0) != 0x80) return 0;
        code = code << 6 | (next & 0x3F);
    }
    constexpr u32 kLeastOfLength[] = {0, 0, 0xA0, 0x800, 0x10000};
    const bool is_surrogate = code >= 0xD800 && code < 0xE000;
    return code >= kLeastOfLength[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const std::size_t length = printable_length(text);
        if (length == 0) result += fmt::format("\\x{:02X}", static_cast<u8>(text.front()));
        result += text.substr(0, length);
        text.remove_prefix(length == 0 ? 1 : length);
    }
    return result;
}

}  // namespace turbo86
