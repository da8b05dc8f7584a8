#include "host/keys.h"

#include <strings.h>

#include <array>
#include <string>

namespace turbo86 {
namespace {

constexpr u8 kBreakBit = 0x80;

/// A run of keys with consecutive codes.
struct KeyRow {
    u8 first_code;
    std::string_view plain;
    std::string_view shifted;
};

constexpr KeyRow kKeyRows[] = {
    {0x02, "1234567890-=", "!@#$%^&*()_+"},
    {0x10, "qwertyuiop[]", "QWERTYUIOP{}"},
    {0x1E, "asdfghjkl;'`", "ASDFGHJKL:\"~"},
    {0x2B, "\\zxcvbnm,./", "|ZXCVBNM<>?"},
};

struct KeyName {
    const char* name;
    Key key;
};

constexpr KeyName kKeyNames[] = {
    {"Esc", Key::Escape},
    {"Escape", Key::Escape},
    {"Backspace", Key::Backspace},
    {"Tab", Key::Tab},
    {"Enter", Key::Enter},
    {"Ctrl", Key::Ctrl},
    {"Shift", Key::Shift},
    {"RightShift", Key::RightShift},
    {"Alt", Key::Alt},
    {"Space", Key::Space},
    {"CapsLock", Key::CapsLock},
    {"NumLock", Key::NumLock},
    {"ScrollLock", Key::ScrollLock},
    {"Break", Key::Break},
    {"Home", Key::Home},
    {"End", Key::End},
    {"Up", Key::Up},
    {"Down", Key::Down},
    {"Left", Key::Left},
    {"Right", Key::Right},
    {"PgUp", Key::PageUp},
    {"PageUp", Key::PageUp},
    {"PgDn", Key::PageDown},
    {"PageDown", Key::PageDown},
    {"Ins", Key::Insert},
    {"Insert", Key::Insert},
    {"Del", Key::Delete},
    {"Delete", Key::Delete},
};

struct ModifierKey {
    std::string_view name;
    u8 bit;
    Key key;
};

constexpr ModifierKey kModifierKeys[] = {
    {"Ctrl", modifier::kCtrl, Key::Ctrl},
    {"Alt", modifier::kAlt, Key::Alt},
    {"Shift", modifier::kShift, Key::Shift},
};

void append_key(ScanCodes& codes, Key key, u8 break_bit) {
    const auto code = static_cast<u16>(key);
    if (code > 0xFF) codes.push_back(code >> 8);
    codes.push_back(static_cast<u8>(code) | break_bit);
}

std::optional<Key> key_named(std::string_view name) {
    for (const KeyName& known : kKeyNames) {
        if (is_same_name(name, known.name)) return known.key;
    }
    for (unsigned number = 1; number <= 12; ++number) {
        if (is_same_name(name, 'F' + std::to_string(number))) return function_key(number);
    }
    return std::nullopt;
}

}  // namespace

bool is_same_name(std::string_view a, std::string_view b) {
    return a.size() == b.size() && strncasecmp(a.data(), b.data(), a.size()) == 0;
}

Key function_key(unsigned number) {
    return number <= 10 ? static_cast<Key>(static_cast<u16>(Key::F1) + number - 1)
                        : static_cast<Key>(static_cast<u16>(Key::F11) + number - 11);
}

Keystroke keystroke_for(char ascii) {
    switch (ascii) {
        case '\r':
        case '\n': return {Key::Enter};
        case '\t': return {Key::Tab};
        case '\b':
        case '\x7F': return {Key::Backspace};
        case '\x1B': return {Key::Escape};
        case ' ': return {Key::Space};
        default: break;
    }
    if (ascii >= 0 && ascii < ' ') return {keystroke_for(ascii + '@').key, modifier::kCtrl};
    for (const KeyRow& row : kKeyRows) {
        if (const auto at = row.plain.find(ascii); at != std::string_view::npos) {
            return {static_cast<Key>(row.first_code + at)};
        }
        if (const auto at = row.shifted.find(ascii); at != std::string_view::npos) {
            return {static_cast<Key>(row.first_code + at), modifier::kShift};
        }
    }
    return {};
}

std::optional<Keystroke> keystroke_named(std::string_view name) {
    for (const ModifierKey& held : kModifierKeys) {
        const std::size_t length = held.name.size();
        if (name.size() > length + 1 && is_same_name(name.substr(0, length), held.name) &&
            (name[length] == '-' || name[length] == '+')) {
            std::optional<Keystroke> stroke = keystroke_named(name.substr(length + 1));
            if (stroke) stroke->modifiers |= held.bit;
            return stroke;
        }
    }
    if (name.size() == 1 && name[0] > ' ') {
        // Alt-F names the key, not the capital.
        return keystroke_for(name[0] >= 'A' && name[0] <= 'Z' ? name[0] - 'A' + 'a' : name[0]);
    }
    if (const std::optional<Key> key = key_named(name)) return Keystroke{*key};
    return std::nullopt;
}

ScanCodes make_codes(Keystroke stroke) {
    ScanCodes codes;
    for (const ModifierKey& held : kModifierKeys) {
        if ((stroke.modifiers & held.bit) != 0) append_key(codes, held.key, 0);
    }
    append_key(codes, stroke.key, 0);
    return codes;
}

ScanCodes break_codes(Keystroke stroke) {
    ScanCodes codes;
    append_key(codes, stroke.key, kBreakBit);
    for (const ModifierKey& held : kModifierKeys) {
        if ((stroke.modifiers & held.bit) != 0) append_key(codes, held.key, kBreakBit);
    }
    return codes;
}

KeyMotion motion_for(Keystroke stroke) { return {make_codes(stroke), break_codes(stroke)}; }

KeyMotion motion_for_character(u8 character) {
    constexpr std::array<u8, 10> kKeypadDigits{0x52, 0x4F, 0x50, 0x51, 0x4B,
                                               0x4C, 0x4D, 0x47, 0x48, 0x49};
    if (character < 0x80) return motion_for(keystroke_for(static_cast<char>(character)));
    KeyMotion motion = motion_for({Key::Alt});
    for (const char digit : std::to_string(character)) {
        motion.press.push_back(kKeypadDigits[digit - '0']);
        motion.press.push_back(kKeypadDigits[digit - '0'] | kBreakBit);
    }
    return motion;
}

}  // namespace turbo86
