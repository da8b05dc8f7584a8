#include "dos/files/names.h"

#include <algorithm>

#include "dos/files/standard_devices.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

void pack_field(std::string_view text, std::span<char> field) {
    for (std::size_t i = 0; i < std::min(text.size(), field.size()); ++i) {
        if (text[i] == '*') {
            std::ranges::fill(field.subspan(i), '?');
            return;
        }
        field[i] = text[i];
    }
}

bool matches_glob(std::string_view pattern, std::string_view name) {
    std::size_t at = 0;
    std::size_t star = std::string_view::npos;
    std::size_t star_took_up_to = 0;
    for (std::size_t i = 0; i < name.size();) {
        if (at < pattern.size() && pattern[at] == '*') {
            star = at++;
            star_took_up_to = i;
        } else if (at < pattern.size() && (pattern[at] == '?' || pattern[at] == name[i])) {
            ++at;
            ++i;
        } else if (star != std::string_view::npos) {
            at = star + 1;
            i = ++star_took_up_to;
        } else {
            return false;
        }
    }
    return trim_start(pattern.substr(at), "*").empty();
}

bool names_standard_device(std::string_view name) {
    const std::string_view stem = device_stem(name);
    return std::ranges::any_of(kStandardDevices, [stem](const StandardDevice& device) {
        return equal_ignoring_case(stem, device.name);
    });
}

std::string alias_part(std::string_view text, std::size_t length) {
    std::string part;
    for (const char c : text) {
        if (part.size() == length) break;
        if (c != ' ' && c != '.') part += is_short_name_character(c) && is_ascii(c) ? c : '_';
    }
    return part;
}

std::string alias_with_tail(std::string_view name, const std::string& tail) {
    name = trim_start(name, ".");
    const std::size_t dot = std::min(name.rfind('.'), name.size());
    const std::string stem = alias_part(name.substr(0, dot), kStemLength - 1 - tail.size());
    const std::string extension = alias_part(name.substr(dot), kExtensionLength);
    return stem + '~' + tail + (extension.empty() ? "" : ".") + extension;
}

}  // namespace

PackedName pack_name(std::string_view name) {
    PackedName packed;
    packed.fill(' ');
    const std::size_t dot = name == "." || name == ".." ? name.npos : name.find('.');
    pack_field(name.substr(0, dot), std::span(packed).first(kStemLength));
    if (dot != name.npos)
        pack_field(name.substr(dot + 1), std::span(packed).last(kExtensionLength));
    return packed;
}

std::string unpack_name(const PackedName& name) {
    const std::string_view all(name.data(), name.size());
    std::string result(trim_end(all.substr(0, kStemLength), " "));
    const std::string_view extension = trim_end(all.substr(kStemLength), " ");
    if (!extension.empty()) result.append(".").append(extension);
    return result;
}

bool matches(const PackedName& pattern, const PackedName& name) {
    return std::ranges::equal(pattern, name, [](char p, char c) { return p == '?' || p == c; });
}

PackedName fill_wildcards(const PackedName& pattern, const PackedName& source) {
    PackedName result;
    std::ranges::transform(pattern, source, result.begin(),
                           [](char p, char c) { return p == '?' ? c : p; });
    return result;
}

bool has_wildcards(std::string_view name) { return name.find_first_of("*?") != name.npos; }

bool is_short_name_character(char c) {
    return static_cast<u8>(c) > ' ' && !is_one_of(c, "\"*+,./:;<=>?[\\]|");
}

std::optional<std::string> shorten_name(std::string_view name) {
    const auto is_allowed = [](char c) {
        return is_short_name_character(c) || is_one_of(c, " .*?");
    };
    if (name.empty() || name[0] == '.' || name[0] == ' ' || std::ranges::count(name, '.') > 1 ||
        !std::ranges::all_of(name, is_allowed)) {
        return std::nullopt;
    }
    return unpack_name(pack_name(name));
}

bool is_short_name(std::string_view name) {
    return name.find_first_of(" *?") == name.npos && shorten_name(name) == name &&
           !names_standard_device(name);
}

bool is_long_name(std::string_view name) {
    const auto is_refused = [](char c) {
        return static_cast<u8>(c) < ' ' || is_one_of(c, "\"*/:<>?\\|");
    };
    return !name.empty() && name.size() <= kMaxNameLength && !is_one_of(name.back(), ". ") &&
           std::ranges::none_of(name, is_refused) && !names_standard_device(name);
}

bool matches_long(std::string_view pattern, std::string_view name) {
    if (matches_glob(pattern, name)) return true;
    if (name.find('.') != name.npos) return false;
    const std::size_t dot = pattern.rfind('.');
    return dot != pattern.npos && trim(pattern.substr(dot + 1), "*?").empty() &&
           matches_glob(pattern.substr(0, dot), name);
}

std::string_view device_stem(std::string_view name) {
    return trim_end(name.substr(0, name.find('.')), " ");
}

u64 hash_name(std::string_view name, unsigned seed) {
    constexpr u64 kFnvBasis = 0xCBF29CE484222325;
    constexpr u64 kFnvPrime = 0x100000001B3;
    u64 hash = kFnvBasis + seed;
    for (const char c : name) hash = (hash ^ static_cast<u8>(c)) * kFnvPrime;
    return hash;
}

std::string hashed_alias(std::string_view name, std::string_view host_name, unsigned attempt) {
    constexpr std::string_view kDigits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    u64 hash = hash_name(host_name, attempt);
    // A folder so full of like names that collisions repeat needs a longer tail.
    std::string tail(attempt < 4 ? 4 : 6, ' ');
    for (char& digit : tail) {
        digit = kDigits[hash % kDigits.size()];
        hash /= kDigits.size();
    }
    return alias_with_tail(name, tail);
}

std::string numbered_alias(std::string_view name, unsigned number) {
    return alias_with_tail(name, std::to_string(number));
}

}  // namespace turbo86::dos
