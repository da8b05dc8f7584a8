#include "host/glyphs.h"

#include <algorithm>

#include "dos/code_page.h"

namespace turbo86 {
namespace {

constexpr std::u16string_view kControlPictures = u" ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼";
constexpr u8 kDeleteCharacter = 0x7F;
constexpr u8 kFirstUpperCharacter = 0x80;
constexpr u8 kNoBreakSpace = 0xFF;

char32_t code_of_glyph(u8 character) {
    if (character < kControlPictures.size()) return kControlPictures[character];
    if (character == kDeleteCharacter) return U'⌂';
    if (character == kNoBreakSpace) return ' ';
    return character < kFirstUpperCharacter ? character
                                            : dos::kPage437[character - kFirstUpperCharacter];
}

}  // namespace

std::string glyph_of(u8 character) {
    std::string glyph;
    append_utf8(glyph, code_of_glyph(character));
    return glyph;
}

std::optional<u8> character_of(char32_t code) {
    if (code < kFirstUpperCharacter) return code;
    const auto* const found = std::ranges::find(dos::kPage437, code);
    if (found == dos::kPage437.end()) return std::nullopt;
    return kFirstUpperCharacter + (found - dos::kPage437.begin());
}

std::string plain_text(const TextScreen& screen) {
    std::string text;
    for (unsigned row = 0; row < screen.rows; ++row) {
        for (unsigned column = 0; column < screen.columns; ++column) {
            text += glyph_of(screen.cells[row * screen.columns + column].character);
        }
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    const std::size_t last = text.find_last_not_of('\n');
    text.erase(last == std::string::npos ? 0 : last + 2);
    return text;
}

}  // namespace turbo86
