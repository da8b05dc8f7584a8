#pragma once

#include "bus/physical_memory.h"
#include "services/guest.h"

namespace turbo86::bios {

/// A variable of the BIOS data area, by its offset in segment 40h.
template <typename T>
struct Field {
    u16 offset;

    /// Selects an element, if the variable is an array.
    constexpr Field operator[](unsigned index) const {
        return {static_cast<u16>(offset + index * sizeof(T))};
    }
};

struct Cursor {
    u8 column = 0;
    u8 row = 0;

    bool operator==(const Cursor&) const = default;
};

namespace bda {
constexpr u16 kSegment = 0x40;
constexpr u32 kStart = kSegment << 4;

constexpr Field<u16> kSerialPorts{0x00};
constexpr Field<u16> kEquipment{0x10};
constexpr Field<u16> kMemoryKiB{0x13};
constexpr Field<u8> kShiftFlags{0x17};
constexpr Field<u8> kKeysHeld{0x18};
constexpr Field<u8> kAltNumber{0x19};
constexpr Field<u16> kKeyHead{0x1A};
constexpr Field<u16> kKeyTail{0x1C};
constexpr Field<u16> kKeyBuffer{0x1E};
constexpr Field<u8> kMotorTimeout{0x40};
constexpr Field<u8> kFloppyStatus{0x41};
constexpr Field<u8> kVideoMode{0x49};
constexpr Field<u16> kColumns{0x4A};
constexpr Field<u16> kPageSize{0x4C};
constexpr Field<u16> kPageStart{0x4E};
constexpr Field<Cursor> kCursors{0x50};
constexpr Field<u16> kCursorShape{0x60};
constexpr Field<u8> kActivePage{0x62};
constexpr Field<u16> kCrtcPort{0x63};
constexpr Field<u8> kCgaMode{0x65};
constexpr Field<u8> kCgaColours{0x66};
constexpr Field<FarPointer> kResumeAddress{0x67};
constexpr Field<u32> kTicks{0x6C};
constexpr Field<u8> kPassedMidnight{0x70};
constexpr Field<u8> kBreakPressed{0x71};
constexpr Field<u8> kHardDiskStatus{0x74};
constexpr Field<u8> kHardDiskCount{0x75};
constexpr Field<u16> kKeyBufferStart{0x80};
constexpr Field<u16> kKeyBufferEnd{0x82};
constexpr Field<u8> kLastRow{0x84};
constexpr Field<u16> kCharacterHeight{0x85};
constexpr Field<u8> kVideoControl{0x87};
constexpr Field<u8> kVideoSwitches{0x88};
constexpr Field<u8> kModeSetOptions{0x89};
constexpr Field<u8> kDisplayCodeIndex{0x8A};
constexpr Field<u8> kKeyboardMode{0x96};
constexpr Field<u8> kKeyboardLeds{0x97};
constexpr Field<FarPointer> kWaitFlagAddress{0x98};
constexpr Field<u8> kWaitActive{0xA0};
constexpr Field<FarPointer> kVideoTables{0xA8};
}  // namespace bda

/// Reads and writes the BIOS data area by physical address, so that it cannot fault when a front
/// end calls at any moment.
class DataArea {
public:
    explicit DataArea(PhysicalMemory& memory) : memory_(memory) {}

    template <typename T>
    T get(Field<T> field) const {
        return memory_.read<T>(bda::kStart + field.offset);
    }
    template <typename T>
    void set(Field<T> field, std::type_identity_t<T> value) {
        memory_.write_value(bda::kStart + field.offset, value);
    }

    bool has(Field<u8> field, u8 bits) const { return (get(field) & bits) != 0; }
    void set_bits(Field<u8> field, u8 bits, bool on) {
        set(field, on ? get(field) | bits : get(field) & ~bits);
    }

private:
    PhysicalMemory& memory_;
};

}  // namespace turbo86::bios
