#pragma once

#include <optional>

#include "bios/data_area.h"

namespace turbo86::bios {

// In the buffer, these stand in place of a character for keys that the first keyboards lacked.
constexpr u8 kGreyKeyMark = 0xE0;
constexpr u8 kNewCombinationMark = 0xF0;

/// A key of the buffer as functions 10h and 11h of INT 16h give it.
constexpr u16 as_enhanced_key(u16 key) {
    return key > 0xFF && (key & 0xFF) == kNewCombinationMark ? key & 0xFF00 : key;
}

namespace shift {
// Bits of bda::kShiftFlags. The locks have the same bits in bda::kKeysHeld.
constexpr u8 kRightShift = 0x01;
constexpr u8 kLeftShift = 0x02;
constexpr u8 kControl = 0x04;
constexpr u8 kAlt = 0x08;
constexpr u8 kScrollLock = 0x10;
constexpr u8 kNumLock = 0x20;
constexpr u8 kCapsLock = 0x40;
constexpr u8 kInsert = 0x80;
// Bits of bda::kKeysHeld.
constexpr u8 kLeftControl = 0x01;
constexpr u8 kLeftAlt = 0x02;
constexpr u8 kSystemRequest = 0x04;
constexpr u8 kPaused = 0x08;
// Bits of bda::kKeyboardMode.
constexpr u8 kAfterE1 = 0x01;
constexpr u8 kAfterE0 = 0x02;
constexpr u8 kRightControl = 0x04;
constexpr u8 kRightAlt = 0x08;
}  // namespace shift

/// The ring of typed keys in the data area.
class KeyBuffer {
public:
    explicit KeyBuffer(DataArea& data) : data_(data) {}

    std::optional<u16> peek() const {
        const u16 head = data_.get(bda::kKeyHead);
        if (head == data_.get(bda::kKeyTail)) return std::nullopt;
        return data_.get(BiosVariable<u16>{head});
    }
    unsigned size() const {
        const int bytes = data_.get(bda::kKeyTail) - data_.get(bda::kKeyHead);
        const int capacity = data_.get(bda::kKeyBufferEnd) - data_.get(bda::kKeyBufferStart);
        return static_cast<u16>(bytes < 0 ? bytes + capacity : bytes) / 2;
    }
    void drop() { data_.set(bda::kKeyHead, after(data_.get(bda::kKeyHead))); }
    void clear() { data_.set(bda::kKeyHead, data_.get(bda::kKeyTail)); }

    /// Adds a key. Returns false if the buffer is full.
    bool push(u16 key) {
        const u16 tail = data_.get(bda::kKeyTail);
        if (after(tail) == data_.get(bda::kKeyHead)) return false;
        data_.set(BiosVariable<u16>{tail}, key);
        data_.set(bda::kKeyTail, after(tail));
        return true;
    }

private:
    u16 after(u16 offset) const {
        return offset + 2 < data_.get(bda::kKeyBufferEnd) ? offset + 2
                                                          : data_.get(bda::kKeyBufferStart);
    }

    DataArea& data_;
};

}  // namespace turbo86::bios
