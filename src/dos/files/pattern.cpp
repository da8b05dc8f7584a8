#include "dos/files/pattern.h"

#include <algorithm>

namespace turbo86::dos {

bool NamePattern::matches(const PackedName& short_name, std::string_view long_name) const {
    if (!long_text.empty()) {
        if (!long_name.empty() && matches_long(long_text, long_name)) return true;
        const bool may_be_alias = long_name.empty() || long_text.find('~') != std::string::npos;
        return may_be_alias && matches_long(long_text, unpack_name(short_name));
    }
    if (dos::matches(packed, short_name)) return true;
    // An alias keeps only three letters of the name, but LONG*.TXT should still find a long name.
    const std::size_t dot = std::min(long_name.rfind('.'), long_name.size());
    if (dot == 0 || std::ranges::find(short_name, '~') == short_name.end()) return false;
    PackedName cut = short_name;
    std::fill_n(cut.begin(), kStemLength, ' ');
    long_name.copy(cut.data(), std::min(dot, kStemLength));
    return dos::matches(packed, cut) && !is_short_name(long_name);
}

std::string NamePattern::literal_prefix() const {
    if (!long_text.empty()) return long_text.substr(0, long_text.find_first_of("*?"));
    const std::string_view stem(packed.data(), kStemLength);
    const std::size_t end = stem.find_first_of("? ");
    const bool is_whole_stem = end != stem.npos && stem.find_first_not_of(' ', end) == stem.npos;
    return std::string(stem.substr(0, end)) + (is_whole_stem ? "." : "");
}

}  // namespace turbo86::dos
