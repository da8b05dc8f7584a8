#pragma once

#include "bus/physical_memory.h"
#include "services/guest.h"

namespace turbo86::bios {

/// A variable of the BIOS data area, by its offset in segment 40h.
template <typename T>
struct BiosVariable {
    u16 offset;

    /// Selects an element, if the variable is an array.
    constexpr BiosVariable operator[](unsigned index) const {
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

constexpr BiosVariable<u16> kSerialPorts{0x00};
constexpr BiosVariable<u16> kEquipment{0x10};
constexpr BiosVariable<u16> kMemoryKiB{0x13};
constexpr BiosVariable<u8> kShiftFlags{0x17};
constexpr BiosVariable<u8> kKeysHeld{0x18};
constexpr BiosVariable<u8> kAltNumber{0x19};
constexpr BiosVariable<u16> kKeyHead{0x1A};
constexpr BiosVariable<u16> kKeyTail{0x1C};
constexpr BiosVariable<u16> kKeyBuffer{0x1E};
constexpr BiosVariable<u8> kMotorTimeout{0x40};
constexpr BiosVariable<u8> kFloppyStatus{0x41};
constexpr BiosVariable<u8> kVideoMode{0x49};
constexpr BiosVariable<u16> kColumns{0x4A};
constexpr BiosVariable<u16> kPageSize{0x4C};
constexpr BiosVariable<u16> kPageStart{0x4E};
constexpr BiosVariable<Cursor> kCursors{0x50};
constexpr BiosVariable<u16> kCursorShape{0x60};
constexpr BiosVariable<u8> kActivePage{0x62};
constexpr BiosVariable<u16> kCrtcPort{0x63};
constexpr BiosVariable<u8> kCgaMode{0x65};
constexpr BiosVariable<u8> kCgaColours{0x66};
constexpr BiosVariable<FarPointer> kResumeAddress{0x67};
constexpr BiosVariable<u32> kTicks{0x6C};
constexpr BiosVariable<u8> kPassedMidnight{0x70};
constexpr BiosVariable<u8> kBreakPressed{0x71};
constexpr BiosVariable<u8> kHardDiskStatus{0x74};
constexpr BiosVariable<u8> kHardDiskCount{0x75};
constexpr BiosVariable<u16> kKeyBufferStart{0x80};
constexpr BiosVariable<u16> kKeyBufferEnd{0x82};
constexpr BiosVariable<u8> kLastRow{0x84};
constexpr BiosVariable<u16> kCharacterHeight{0x85};
constexpr BiosVariable<u8> kVideoControl{0x87};
constexpr BiosVariable<u8> kVideoSwitches{0x88};
constexpr BiosVariable<u8> kModeSetOptions{0x89};
constexpr BiosVariable<u8> kDisplayCodeIndex{0x8A};
constexpr BiosVariable<u8> kKeyboardMode{0x96};
constexpr BiosVariable<u8> kKeyboardLeds{0x97};
constexpr BiosVariable<FarPointer> kWaitFlagAddress{0x98};
constexpr BiosVariable<u8> kWaitActive{0xA0};
constexpr BiosVariable<FarPointer> kVideoTables{0xA8};
}  // namespace bda

/// Reads and writes the BIOS data area by physical address, so that it cannot fault when a front
/// end calls at any moment.
class DataArea {
public:
    explicit DataArea(PhysicalMemory& memory) : memory_(memory) {}

    template <typename T>
    T get(BiosVariable<T> field) const {
        return memory_.read<T>(bda::kStart + field.offset);
    }
    template <typename T>
    void set(BiosVariable<T> field, std::type_identity_t<T> value) {
        memory_.write_value(bda::kStart + field.offset, value);
    }

    bool has(BiosVariable<u8> field, u8 bits) const { return (get(field) & bits) != 0; }
    void set_bits(BiosVariable<u8> field, u8 bits, bool on) {
        set(field, on ? get(field) | bits : get(field) & ~bits);
    }

private:
    PhysicalMemory& memory_;
};

}  // namespace turbo86::bios
