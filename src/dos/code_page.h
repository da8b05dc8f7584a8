#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "support/types.h"
#include "support/utf8.h"

namespace turbo86::dos {

/// The characters 80h to FFh of code page 437.
constexpr std::u16string_view kPage437 =
    u"ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
    u"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0";

/// The guest's single-byte character set, whose lower half is ASCII.
class CodePage {
public:
    /// Stands for a missing character in text that may name a file, where `?` would be a wildcard.
    static constexpr char kUnmapped = '\xFE';

    /// 437 is built in, and the others come from iconv. Throws Error if it has no such page.
    explicit CodePage(u16 number);

    u16 number() const { return number_; }

    /// Changes only letters whose capital is in the page, so that names keep their accents.
    char upper(char c) const;
    std::string upper(std::string_view text) const;

    std::string to_utf8(std::string_view text) const;
    /// Returns nothing if the text is not UTF-8, or has a character that the page lacks.
    std::optional<std::string> from_utf8(std::string_view text) const;
    /// Puts `missing` for a character that the page lacks, and keeps bytes that are not UTF-8.
    std::string from_utf8_lossy(std::string_view text, char missing = '?') const;
    /// Whether from_utf8_lossy() would have to put `missing` for any character.
    bool lacks_some_of(std::string_view text) const;

private:
    static constexpr unsigned kHalf = 128;

    std::optional<char> encode(char32_t code) const;

    u16 number_;
    std::array<char16_t, kHalf> unicode_{};
    std::array<char, kHalf> capitals_{};
};

}  // namespace turbo86::dos
