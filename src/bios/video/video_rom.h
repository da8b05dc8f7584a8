#pragma once

#include "bus/physical_memory.h"
#include "services/guest.h"

namespace turbo86::bios {

/// The tables of the video BIOS, at C000:0000. They are written when they are first read.
class VideoRom final : public MemoryDevice {
public:
    static constexpr u16 kSegment = 0xC000;
    static constexpr u32 kSize = 32 * kKiB;

    static constexpr FarPointer kMaker{0x0040, kSegment};
    static constexpr FarPointer kRevision{0x0060, kSegment};
    static constexpr FarPointer kCapabilities{0x0080, kSegment};
    static constexpr FarPointer kTablePointers{0x00A0, kSegment};
    static constexpr FarPointer kNoAlternateCharacters{0x00C0, kSegment};
    static constexpr FarPointer kVesaModeList{0x0100, kSegment};
    static constexpr FarPointer kProtectedModeCode{0x0200, kSegment};
    static constexpr u16 kProtectedModeCodeSize = 0x100;
    static constexpr FarPointer kModeParameters{0x0400, kSegment};
    static constexpr FarPointer kUpperHalfOfFont8{0x1400, kSegment};

    /// Returns the address of a font. `height` is 8, 14 or 16.
    static constexpr FarPointer font(unsigned height) {
        return {static_cast<u16>(height == 8 ? 0x1000 : height == 14 ? 0x2000 : 0x3000), kSegment};
    }

    explicit VideoRom(PhysicalMemory& memory);

    /// Writes the tables and maps them as plain ROM, which code needs in order to run there.
    void fill();

    u8 read(u32 physical) override;
    void write(u32 /*physical*/, u8 /*value*/) override {}

private:
    PhysicalMemory& memory_;
    u32 backing_;
    bool filled_ = false;
};

}  // namespace turbo86::bios
