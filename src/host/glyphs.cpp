#include "host/glyphs.h"

#include <array>

namespace turbo86 {
namespace {

constexpr std::string_view kGlyphs =
    " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼"
    " !\"#$%&'()*+,-./0123456789:;<=>?"
    "@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_"
    "`abcdefghijklmnopqrstuvwxyz{|}~⌂"
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ"
    "áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐"
    "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀"
    "αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ";

constexpr std::array<u16, 257> kGlyphStarts = [] {
    std::array<u16, 257> starts{};
    for (unsigned i = 0; i < 256; ++i) {
        starts[i + 1] = starts[i] + utf8_length(kGlyphs[starts[i]]);
    }
    return starts;
}();
static_assert(kGlyphStarts.back() == kGlyphs.size());

}  // namespace

std::string_view glyph_of(u8 character) {
    const u16 start = kGlyphStarts[character];
    return kGlyphs.substr(start, kGlyphStarts[character + 1] - start);
}

std::optional<u8> character_of(std::string_view utf8) {
    if (utf8.size() == 1 && static_cast<u8>(utf8[0]) < 0x80) return utf8[0];
    for (unsigned character = 0x80; character <= 0xFF; ++character) {
        if (glyph_of(character) == utf8) return character;
    }
    return std::nullopt;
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
