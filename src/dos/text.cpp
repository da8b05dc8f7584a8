#include "dos/text.h"

#include <algorithm>

namespace turbo86::dos {

std::string ascii_upper(std::string_view text) {
    std::string result(text);
    for (char& c : result) c = ascii_upper(c);
    return result;
}

std::string ascii_lower(std::string_view text) {
    std::string result(text);
    for (char& c : result) c = ascii_lower(c);
    return result;
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
    return std::ranges::equal(left, right,
                              [](char a, char b) { return ascii_upper(a) == ascii_upper(b); });
}

std::string_view trim_start(std::string_view text, std::string_view junk) {
    return text.substr(std::min(text.find_first_not_of(junk), text.size()));
}

std::string_view trim_end(std::string_view text, std::string_view junk) {
    return text.substr(0, text.find_last_not_of(junk) + 1);
}

std::string_view trim(std::string_view text, std::string_view junk) {
    return trim_end(trim_start(text, junk), junk);
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
    std::vector<std::string> pieces;
    while (!(text = trim_start(text, separators)).empty()) {
        pieces.emplace_back(text.substr(0, text.find_first_of(separators)));
        text.remove_prefix(pieces.back().size());
    }
    return pieces;
}

}  // namespace turbo86::dos
