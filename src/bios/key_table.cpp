#include "bios/key_table.h"

#include <string_view>

#include "bios/key_buffer.h"

namespace turbo86::bios {
namespace {

using namespace std::string_view_literals;

// The characters of the keys, indexed by scan code, from 0 to the space bar.
constexpr auto kPlainCharacters =
    "\0\0331234567890-=\b\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 "sv;
constexpr auto kShiftedCharacters =
    "\0\033!@#$%^&*()_+\b\0QWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 "sv;

constexpr u8 kFirstKeypadKey = 0x47;
constexpr KeyMeanings kKeypad[] = {
    {0x4700, 0x4737, 0x7700, 0x9700}, {0x4800, 0x4838, 0x8D00, 0x9800},
    {0x4900, 0x4939, 0x8400, 0x9900}, {0x4A2D, 0x4A2D, 0x8E00, 0x4AF0},
    {0x4B00, 0x4B34, 0x7300, 0x9B00}, {0x4CF0, 0x4C35, 0x8F00, 0},
    {0x4D00, 0x4D36, 0x7400, 0x9D00}, {0x4E2B, 0x4E2B, 0x9000, 0x4EF0},
    {0x4F00, 0x4F31, 0x7500, 0x9F00}, {0x5000, 0x5032, 0x9100, 0xA000},
    {0x5100, 0x5133, 0x7600, 0xA100}, {0x5200, 0x5230, 0x9200, 0xA200},
    {0x5300, 0x532E, 0x9300, 0xA300},
};

constexpr u16 key_word(unsigned scan_code, u8 character = 0) { return scan_code << 8 | character; }

u16 with_control(u8 code, char character) {
    if (character >= 'a' && character <= 'z') return key_word(code, character & 0x1F);
    switch (character) {
        case '\033':
        case '[':
        case '\\':
        case ']': return key_word(code, character & 0x1F);
        case '2': return key_word(code);
        case '6': return key_word(code, '^' & 0x1F);
        case '-': return key_word(code, '_' & 0x1F);
        case '\b': return key_word(code, 0x7F);
        case '\r': return key_word(code, '\n');
        case ' ': return key_word(code, ' ');
        case '\t': return key_word(0x94);
        case '*': return key_word(0x96);
        default: return 0;
    }
}

u16 with_alt(u8 code, char character) {
    if (character >= 'a' && character <= 'z') return key_word(code);
    if (code >= 0x02 && code <= 0x0D) return key_word(code + 0x76);  // The row of digits.
    if (character == ' ') return key_word(code, ' ');
    return character == '\t' ? key_word(0xA5) : key_word(code, kNewCombinationMark);
}

KeyMeanings meanings_of_grey_key(u8 code) {
    if (code == 0x1C) return {0xE00D, 0xE00D, 0xE00A, 0xA600};
    if (code == 0x35) return {0xE02F, 0xE02F, 0x9500, 0xA400};
    if (code == 0x37) return {.control = 0x7200};
    if (code < kFirstKeypadKey || code >= kFirstKeypadKey + std::size(kKeypad)) return {};
    const KeyMeanings& key = kKeypad[code - kFirstKeypadKey];
    const u16 plain = key_word(code, kGreyKeyMark);
    return {plain, plain, static_cast<u16>(key.control | kGreyKeyMark), key.alt};
}

}  // namespace

KeyMeanings meanings_of_key(u8 code, bool grey) {
    if (grey) return meanings_of_grey_key(code);
    if (code < kPlainCharacters.size()) {
        const char character = kPlainCharacters[code];
        if (character == 0) return {};
        return {key_word(code, character), key_word(code, kShiftedCharacters[code]),
                with_control(code, character), with_alt(code, character)};
    }
    if (code >= 0x3B && code <= 0x44) {  // F1 to F10.
        return {key_word(code), key_word(code + 0x19), key_word(code + 0x23),
                key_word(code + 0x2D)};
    }
    if (code == 0x57 || code == 0x58) {  // F11 and F12.
        return {key_word(code + 0x2E), key_word(code + 0x30), key_word(code + 0x32),
                key_word(code + 0x34)};
    }
    if (code == 0x56) return {key_word(code, '\\'), key_word(code, '|')};
    if (code < kFirstKeypadKey || code >= kFirstKeypadKey + std::size(kKeypad)) return {};
    return kKeypad[code - kFirstKeypadKey];
}

}  // namespace turbo86::bios
