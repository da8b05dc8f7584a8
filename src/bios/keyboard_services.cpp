// INT 16h.

#include "bios/context.h"
#include "bios/key_buffer.h"

namespace turbo86::bios {
namespace {

/// A key of the buffer as an 83-key keyboard would have typed it, if it could.
std::optional<u16> as_old_key(u16 key) {
    constexpr u8 kLastOldCode = 0x84;
    const u8 code = key >> 8;
    const u8 character = key;
    if (code == kGreyKeyMark) return (character == '/' ? 0x3500 : 0x1C00) | character;
    if (code == 0) return key;
    if (code > kLastOldCode || character == kNewCombinationMark) return std::nullopt;
    return character == kGreyKeyMark ? code << 8 : key;
}

/// Returns the first key that the current function can give. The old functions drop the keys of an
/// enhanced keyboard.
std::optional<u16> first_key(BiosContext& bios) {
    constexpr u8 kEnhancedFunctions = 0x10;
    KeyBuffer buffer(bios.data);
    // A program may have set the pointers so that they never meet.
    for (unsigned dropped = 0; dropped < 0x8000; ++dropped, buffer.drop()) {
        const auto key = buffer.peek();
        if (!key) break;
        if (bios.guest.ah() >= kEnhancedFunctions) return as_enhanced_key(*key);
        if (const auto old = as_old_key(*key)) return old;
    }
    return std::nullopt;
}

std::optional<u16> ask_for_key(BiosContext& bios, KeyRequest request) {
    if (!bios.events.key_wanted) return std::nullopt;
    bios.events.key_wanted(request);
    return first_key(bios);
}

void read_key(BiosContext& bios) {
    auto key = first_key(bios);
    if (!key) key = ask_for_key(bios, KeyRequest::Blocking);
    if (!key) {
        bios.result = ServiceResult::Wait;
        return;
    }
    KeyBuffer(bios.data).drop();
    bios.guest.ax() = *key;
    if (bios.events.key_taken) bios.events.key_taken();
}

void check_for_key(BiosContext& bios) {
    auto key = first_key(bios);
    if (!key) {
        const bool idle = bios.idle_detector.is_idle_after_empty_poll();
        key = ask_for_key(bios, idle ? KeyRequest::Spinning : KeyRequest::Glance);
        if (idle && !key) bios.result = ServiceResult::Idle;
    }
    bios.guest.set_returned_flag(flag::kZero, !key);
    if (key) bios.guest.ax() = *key;
}

void get_shift_flags(BiosContext& bios) { bios.guest.al() = bios.data.get(bda::kShiftFlags); }

void get_all_shift_flags(BiosContext& bios) {
    using namespace shift;
    const u8 held = bios.data.get(bda::kKeysHeld);
    get_shift_flags(bios);
    bios.guest.ah() = (held & (kLeftControl | kLeftAlt | kScrollLock | kNumLock | kCapsLock)) |
                      (bios.data.get(bda::kKeyboardMode) & (kRightControl | kRightAlt)) |
                      ((held & kSystemRequest) != 0 ? 0x80 : 0);
}

/// Setting the repeat rate does nothing: keys repeat as the host's do.
void keep_repeat_rate(BiosContext& /*bios*/) {}

void store_key(BiosContext& bios) {
    bios.guest.al() = KeyBuffer(bios.data).push(bios.guest.cx()) ? 0 : 1;
}

void get_keyboard_functions(BiosContext& bios) {
    bios.guest.al() = 0x34;
}  // 0305h, 0Ah and 10h-12h.

void get_keyboard_id(BiosContext& bios) { bios.guest.bx() = 0x41AB; }

constexpr BiosCall kKeyboardCalls[] = {
    {0x00, read_key},        {0x01, check_for_key},
    {0x02, get_shift_flags}, {0x03, keep_repeat_rate},
    {0x05, store_key},       {0x09, get_keyboard_functions},
    {0x0A, get_keyboard_id}, {0x10, read_key},
    {0x11, check_for_key},   {0x12, get_all_shift_flags},
};

void keyboard_service(BiosContext& bios) {
    // An AT counts AH down as it looks for the function, and programs tell keyboards apart by that.
    constexpr u8 kLastFunction = 0x12;
    if (!dispatch(bios, kKeyboardCalls, bios.guest.ah()))
        bios.guest.ah() = bios.guest.ah() - kLastFunction;
}

}  // namespace

void add_keyboard_services(BiosContext& bios) {
    bios.add_interruptible_service(0x16, "INT 16h", keyboard_service);
}

}  // namespace turbo86::bios
