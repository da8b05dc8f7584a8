#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "support/types.h"

namespace turbo86 {

/// A key of the US keyboard by its make code in set 1, with the prefix E0h in the high byte.
enum class Key : u16 {
    None = 0,
    Escape = 0x01,
    Backspace = 0x0E,
    Tab = 0x0F,
    Enter = 0x1C,
    Ctrl = 0x1D,
    Shift = 0x2A,
    RightShift = 0x36,
    Alt = 0x38,
    Space = 0x39,
    CapsLock = 0x3A,
    F1 = 0x3B,
    NumLock = 0x45,
    ScrollLock = 0x46,
    KeypadCentre = 0x4C,
    F11 = 0x57,
    F12 = 0x58,
    Break = 0xE046,  ///< What Pause sends while Ctrl is down.
    Home = 0xE047,
    Up = 0xE048,
    PageUp = 0xE049,
    Left = 0xE04B,
    Right = 0xE04D,
    End = 0xE04F,
    Down = 0xE050,
    PageDown = 0xE051,
    Insert = 0xE052,
    Delete = 0xE053,
};

/// The key F1 to F12 with this number.
Key function_key(unsigned number);

/// The modifier keys, numbered as in xterm's key sequences.
namespace modifier {
constexpr u8 kShift = 1;
constexpr u8 kAlt = 2;
constexpr u8 kCtrl = 4;
}  // namespace modifier

struct Keystroke {
    Key key = Key::None;
    u8 modifiers = 0;

    bool operator==(const Keystroke&) const = default;
};

/// The keys for an ASCII character. Both CR and LF are Enter.
Keystroke keystroke_for(char ascii);
/// Compares two names of keys or commands without regard to letter case.
bool is_same_name(std::string_view a, std::string_view b);
/// Parses the name of a keystroke, such as "F1", "x" or "Ctrl-Alt-Del".
std::optional<Keystroke> keystroke_named(std::string_view name);

using ScanCodes = std::vector<u8>;

ScanCodes make_codes(Keystroke stroke);
ScanCodes break_codes(Keystroke stroke);

/// Make codes are what the keyboard sends as keys go down, and break codes as they come up.
struct KeyMotion {
    ScanCodes press;
    ScanCodes release;

    bool operator==(const KeyMotion&) const = default;
};

KeyMotion motion_for(Keystroke stroke);
/// The keys that type a character of the guest's code page. A character beyond ASCII is typed as
/// Alt and its number on the keypad.
KeyMotion motion_for_character(u8 character);

}  // namespace turbo86
