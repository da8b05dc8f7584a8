// INT 09h: from scan codes to shift states and keys in the buffer.

#include "bios/context.h"
#include "bios/key_buffer.h"
#include "bios/key_table.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

namespace scan {
constexpr u8 kControl = 0x1D;
constexpr u8 kLeftShift = 0x2A;
constexpr u8 kRightShift = 0x36;
constexpr u8 kPrintScreen = 0x37;
constexpr u8 kAlt = 0x38;
constexpr u8 kCapsLock = 0x3A;
constexpr u8 kNumLock = 0x45;
constexpr u8 kScrollLock = 0x46;
constexpr u8 kKeypad7 = 0x47;
constexpr u8 kInsert = 0x52;
constexpr u8 kDelete = 0x53;
constexpr u8 kSystemRequest = 0x54;
constexpr u8 kReleased = 0x80;
constexpr u8 kPrefixE0 = 0xE0;
constexpr u8 kPrefixE1 = 0xE1;
constexpr u8 kFirstReply = 0xFA;
}  // namespace scan

struct KeyEvent {
    u8 code;
    bool grey;
    bool pressed;
};

void track_control_or_alt(DataArea& data, KeyEvent key, u8 either, u8 left, u8 right) {
    data.set_bits(key.grey ? bda::kKeyboardMode : bda::kKeysHeld, key.grey ? right : left,
                  key.pressed);
    data.set_bits(bda::kShiftFlags, either,
                  data.has(bda::kKeysHeld, left) || data.has(bda::kKeyboardMode, right));
}

void track_lock(DataArea& data, KeyEvent key, u8 lock) {
    if (key.pressed && !data.has(bda::kKeysHeld, lock)) {
        data.set(bda::kShiftFlags, data.get(bda::kShiftFlags) ^ lock);
        data.set(bda::kKeyboardLeds, data.get(bda::kShiftFlags) >> 4 & 7);
    }
    data.set_bits(bda::kKeysHeld, lock, key.pressed);
}

void track_alt(DataArea& data, KeyEvent key) {
    track_control_or_alt(data, key, shift::kAlt, shift::kLeftAlt, shift::kRightAlt);
    if (key.pressed) return;
    if (const u8 character = data.get(bda::kAltNumber)) KeyBuffer(data).push(character);
    data.set(bda::kAltNumber, 0);
}

void press_break(BiosContext& bios) {
    KeyBuffer buffer(bios.data);
    buffer.clear();
    buffer.push(0);
    bios.data.set_bits(bda::kBreakPressed, 0x80, true);
    bios.guest.jump(bios.entries.after_break);
}

void press_pause(BiosContext& bios) {
    if (bios.data.has(bda::kKeysHeld, shift::kPaused)) return;
    bios.data.set_bits(bda::kKeysHeld, shift::kPaused, true);
    bios.guest.jump(bios.entries.after_pause);
}

void track_system_request(BiosContext& bios, KeyEvent key) {
    if (bios.data.has(bda::kKeysHeld, shift::kSystemRequest) == key.pressed) return;
    bios.data.set_bits(bda::kKeysHeld, shift::kSystemRequest, key.pressed);
    bios.guest.ax() = key.pressed ? 0x8500 : 0x8501;
    bios.guest.jump(bios.entries.after_system_request);
}

/// Handles the shifts, locks and other keys that type nothing. Returns false for any other key.
bool handle_special_key(BiosContext& bios, KeyEvent key) {
    DataArea& data = bios.data;
    const bool with_control = key.pressed && data.has(bda::kShiftFlags, shift::kControl);
    switch (key.code) {
        case scan::kLeftShift:
        case scan::kRightShift:
            // The keyboard sends fake shift codes around the grey keys.
            if (key.grey) break;
            data.set_bits(bda::kShiftFlags,
                          key.code == scan::kLeftShift ? shift::kLeftShift : shift::kRightShift,
                          key.pressed);
            break;
        case scan::kControl:
            track_control_or_alt(data, key, shift::kControl, shift::kLeftControl,
                                 shift::kRightControl);
            break;
        case scan::kAlt: track_alt(data, key); break;
        case scan::kCapsLock: track_lock(data, key, shift::kCapsLock); break;
        case scan::kNumLock: track_lock(data, key, shift::kNumLock); break;
        case scan::kScrollLock:
            if (with_control) {
                press_break(bios);
            } else if (!key.grey) {
                track_lock(data, key, shift::kScrollLock);
            }
            break;
        case scan::kSystemRequest: track_system_request(bios, key); break;
        case scan::kPrintScreen:
            if (!key.grey || !key.pressed || with_control) return false;
            bios.guest.jump(bios.entries.after_print_screen);
            break;
        default: return false;
    }
    return true;
}

void type_key(BiosContext& bios, KeyEvent key) {
    DataArea& data = bios.data;
    const u8 flags = data.get(bda::kShiftFlags);
    const auto has = [flags](u8 bits) { return (flags & bits) != 0; };
    if (key.code == scan::kDelete && has(shift::kControl) && has(shift::kAlt)) {
        return bios.guest.jump(bios.entries.restart);
    }
    const KeyMeanings meanings = meanings_of_key(key.code, key.grey);
    const bool on_keypad = !key.grey && key.code >= scan::kKeypad7 && key.code <= scan::kDelete;
    const u8 character = meanings.shifted;
    if (has(shift::kAlt) && on_keypad && character >= '0' && character <= '9') {
        return data.set(bda::kAltNumber, data.get(bda::kAltNumber) * 10 + character - '0');
    }
    data.set(bda::kAltNumber, 0);

    const bool locked = on_keypad ? has(shift::kNumLock)
                                  : character >= 'A' && character <= 'Z' && has(shift::kCapsLock);
    u16 word =
        has(shift::kLeftShift | shift::kRightShift) != locked ? meanings.shifted : meanings.plain;
    if (has(shift::kControl)) word = meanings.control;
    if (has(shift::kAlt)) word = meanings.alt;
    if (key.code == scan::kInsert && word == meanings.plain) track_lock(data, key, shift::kInsert);
    if (word != 0) KeyBuffer(data).push(word);
}

void handle_scan_code(BiosContext& bios) {
    DataArea& data = bios.data;
    const u8 byte = bios.guest.al();
    if (byte >= scan::kFirstReply) return;
    if (byte == scan::kPrefixE0) return data.set_bits(bda::kKeyboardMode, shift::kAfterE0, true);
    if (byte == scan::kPrefixE1) return data.set_bits(bda::kKeyboardMode, shift::kAfterE1, true);

    const KeyEvent key{static_cast<u8>(byte & ~scan::kReleased),
                       data.has(bda::kKeyboardMode, shift::kAfterE0), byte < scan::kReleased};
    data.set_bits(bda::kKeyboardMode, shift::kAfterE0, false);
    if (data.has(bda::kKeyboardMode, shift::kAfterE1)) {  // Pause sends E1h, Control, Num Lock.
        if (key.code == scan::kControl) return;
        data.set_bits(bda::kKeyboardMode, shift::kAfterE1, false);
        if (key.pressed) press_pause(bios);
        return;
    }
    if (handle_special_key(bios, key)) return;
    if (!key.pressed) {
        if (key.code == scan::kInsert) track_lock(data, key, shift::kInsert);
    } else if (data.has(bda::kKeysHeld, shift::kPaused)) {
        data.set_bits(bda::kKeysHeld, shift::kPaused, false);
    } else {
        type_key(bios, key);
    }
}

void wait_while_paused(BiosContext& bios) {
    if (bios.data.has(bda::kKeysHeld, shift::kPaused)) bios.result = ServiceResult::Wait;
}

}  // namespace

void add_keyboard_interrupt(BiosContext& bios) {
    using namespace op;
    ServiceRom& rom = bios.rom;
    const auto end_interrupt = [&] {
        return rom.add_code({kCli, kMovAl, Pic::kEndOfInterrupt, kOutAl, Pic::kMasterCommand});
    };
    const auto leave = [&] { rom.add_code({kPopAx, kIret}); };

    // Function 4Fh of INT 15h lets a layout driver change the code, or clear the carry to drop it.
    bios.vectors[0x09] = rom.add_code(
        {kPushAx, kInAl, KeyboardController::kData, kMovAh, 0x4F, kStc, kInt, 0x15, kJnc, 1});
    bios.add_hypercall("INT 09h", handle_scan_code);
    end_interrupt();
    leave();

    bios.entries.after_break = end_interrupt();
    rom.add_code({kInt, 0x1B});
    leave();

    bios.entries.after_print_screen = end_interrupt();
    rom.add_code({kInt, 0x05});
    leave();

    bios.entries.after_pause = end_interrupt();
    bios.add_hypercall("pause", wait_while_paused);
    leave();

    // The interrupt ends first, or a hook that opens a menu would get no keys.
    bios.entries.after_system_request = rom.add_code({kPushAx});
    end_interrupt();
    rom.add_code({kPopAx, kClc, kInt, 0x15});
    leave();
}

}  // namespace turbo86::bios
