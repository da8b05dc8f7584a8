#include "dos/code_page.h"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

constexpr u16 kBuiltInPage = 437;
constexpr char16_t kReplacement = u'\uFFFD';

/// The capital of a Latin, Greek or Cyrillic letter. towupper() would depend on the host's locale.
char32_t unicode_capital(char32_t c) {
    const auto within = [c](char32_t first, char32_t last) { return c >= first && c <= last; };
    if (c == U'÷' || c == U'ς' || c == U'ı') return c;
    if (within(U'à', U'þ') || within(U'α', U'ϋ') || within(U'а', U'я')) return c - (U'à' - U'À');
    if (within(U'ѐ', U'џ')) return c - (U'ѐ' - U'Ѐ');
    if (within(U'Ā', U'ķ') || within(U'Ŋ', U'ŷ') || c == U'ґ') return c & ~1U;
    if (within(U'Ĺ', U'ň') || within(U'Ź', U'ž')) return (c - 1) | 1U;
    return c;
}

void load_with_iconv(u16 number, std::span<char16_t> upper_half) {
    iconv_t opened = iconv_open("UTF-16LE", fmt::format("CP{}", number).c_str());
    if (reinterpret_cast<std::intptr_t>(opened) == -1) {
        throw Error(fmt::format("the host's iconv has no code page {}", number));
    }
    const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
    for (std::size_t i = 0; i < upper_half.size(); ++i) {
        char byte = static_cast<char>(upper_half.size() + i);
        upper_half[i] = kReplacement;
        char* from = &byte;
        char* to = reinterpret_cast<char*>(&upper_half[i]);
        std::size_t from_left = 1;
        std::size_t to_left = sizeof(char16_t);
        errno = 0;
        iconv(opened, &from, &from_left, &to, &to_left);
        if (errno == EINVAL) {
            throw Error(fmt::format("code page {} is double-byte, which is not supported", number));
        }
        iconv(opened, nullptr, nullptr, &to, &to_left);  // Some pages wait for an accent.
    }
}

}  // namespace

CodePage::CodePage(u16 number) : number_(number) {
    static_assert(kPage437.size() == kHalf);
    if (number == kBuiltInPage) {
        std::ranges::copy(kPage437, unicode_.begin());
    } else {
        load_with_iconv(number, unicode_);
    }
    for (unsigned i = 0; i < kHalf; ++i) {
        const char32_t capital = unicode_capital(unicode_[i]);
        const char same = static_cast<char>(kHalf + i);
        // The Greek letters of page 437 are mathematical symbols.
        const bool has_case = capital != unicode_[i] && (number != kBuiltInPage || capital < U'Α');
        capitals_[i] = has_case ? encode(capital).value_or(same) : same;
    }
}

char CodePage::upper(char c) const {
    return is_ascii(c) ? ascii_upper(c) : capitals_[static_cast<u8>(c) - kHalf];
}

std::string CodePage::upper(std::string_view text) const {
    std::string result(text);
    for (char& c : result) c = upper(c);
    return result;
}

std::optional<char> CodePage::encode(char32_t code) const {
    const auto* const found = std::ranges::find(unicode_, code);
    if (found == unicode_.end() || code == kReplacement) return std::nullopt;
    return static_cast<char>(kHalf + (found - unicode_.begin()));
}

std::string CodePage::to_utf8(std::string_view text) const {
    std::string result;
    for (const char c : text) {
        if (is_ascii(c)) {
            result += c;
        } else {
            append_utf8(result, unicode_[static_cast<u8>(c) - kHalf]);
        }
    }
    return result;
}

std::optional<std::string> CodePage::from_utf8(std::string_view text) const {
    if (std::ranges::all_of(text, is_ascii)) return std::string(text);
    std::string result = from_utf8_lossy(text);
    if (to_utf8(result) != text) return std::nullopt;
    return result;
}

std::string CodePage::from_utf8_lossy(std::string_view text, char missing) const {
    std::string result;
    while (!text.empty()) {
        if (const auto code = is_ascii(text[0]) ? std::nullopt : take_utf8(text)) {
            result += encode(*code).value_or(missing);
        } else {
            result += text[0];
            text.remove_prefix(1);
        }
    }
    return result;
}

bool CodePage::lacks_some_of(std::string_view text) const {
    return from_utf8_lossy(text, '?') != from_utf8_lossy(text, kUnmapped);
}

}  // namespace turbo86::dos
