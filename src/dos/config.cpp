#include "dos/config.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86 {

Mount parse_mount(std::string_view text) {
    constexpr std::string_view kReadOnlySuffix = ":ro";
    const std::size_t equals = text.find('=');
    const std::string_view letter = dos::trim_end(text.substr(0, equals), ":");
    std::string_view folder = equals == text.npos ? "" : text.substr(equals + 1);
    const bool read_only = folder.ends_with(kReadOnlySuffix);
    if (read_only) folder.remove_suffix(kReadOnlySuffix.size());
    if (letter.size() != 1 || !dos::is_letter(letter[0]) || folder.empty()) {
        throw Error(
            fmt::format("'{}' is not a drive letter and a folder, such as D=tools:ro", text));
    }
    return {dos::ascii_upper(letter[0]), std::string(folder), read_only};
}

DosVersion parse_dos_version(std::string_view text) {
    const std::size_t dot = std::min(text.find('.'), text.size());
    const std::string major_digits(text.substr(0, dot));
    std::string minor_digits(text.substr(std::min(dot + 1, text.size())));
    const auto is_number = [](const std::string& digits) {
        return digits.size() <= 2 && std::ranges::all_of(digits, dos::is_digit);
    };
    if (major_digits.empty() || !is_number(major_digits) || !is_number(minor_digits)) {
        throw Error(fmt::format("'{}' is not a DOS version, such as 3.30", text));
    }
    minor_digits.resize(2, '0');  // 3.3 is 3.30.
    return {static_cast<u8>(std::stoi(major_digits)), static_cast<u8>(std::stoi(minor_digits))};
}

}  // namespace turbo86
