#include "support/printable.h"

#include <fmt/core.h>

#include "support/types.h"
#include "support/utf8.h"

namespace turbo86 {

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        std::string_view rest = text;
        const char32_t code = take_utf8(rest).value_or(0);
        const bool is_control = code < ' ' || (code >= 0x7F && code < 0xA0);
        if (is_control) {
            result += fmt::format("\\x{:02X}", static_cast<u8>(text.front()));
            text.remove_prefix(1);
        } else {
            append_utf8(result, code);
            text = rest;
        }
    }
    return result;
}

}  // namespace turbo86
