#include "dos/calls/fcb_name.h"

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

std::string_view take_name_part(std::string_view& text) {
    const auto* const end = std::ranges::find_if_not(
        text, [](char c) { return is_short_name_character(c) || is_one_of(c, "*?"); });
    const std::string_view part(text.begin(), end);
    text.remove_prefix(part.size());
    return part;
}

}  // namespace

std::size_t parse_fcb_name(const CodePage& code_page, std::string_view text, u8 options,
                           FcbName& into) {
    std::string_view rest = trim_start(text);
    if ((options & parse_option::kSkipSeparator) != 0 && !rest.empty() &&
        is_one_of(rest[0], ":;,=+")) {
        rest = trim_start(rest.substr(1));
    }
    if (rest.size() >= 2 && rest[1] == ':' && is_short_name_character(rest[0])) {
        into.drive = ascii_upper(rest[0]) - 'A' + 1;
        rest.remove_prefix(2);
    } else if ((options & parse_option::kKeepDrive) == 0) {
        into.drive = 0;
    }

    const std::string_view stem = take_name_part(rest);
    const bool has_dot = rest.starts_with('.');
    rest.remove_prefix(has_dot ? 1 : 0);
    const std::string_view extension = has_dot ? take_name_part(rest) : "";
    const PackedName parsed_stem = pack_name(code_page.upper(stem));
    const PackedName parsed_extension = pack_name(code_page.upper(extension));
    if (!stem.empty() || (options & parse_option::kKeepStem) == 0) {
        std::copy_n(parsed_stem.begin(), kStemLength, into.name.begin());
    }
    if (has_dot || (options & parse_option::kKeepExtension) == 0) {
        std::copy_n(parsed_extension.begin(), kExtensionLength, into.name.begin() + kStemLength);
    }
    return text.size() - rest.size();
}

}  // namespace turbo86::dos
