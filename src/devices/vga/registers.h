#pragma once

#include <array>

#include "support/types.h"

namespace turbo86::vga {

namespace port {
constexpr u16 kMonoCrtcIndex = 0x3B4;
constexpr u16 kAttribute = 0x3C0;
constexpr u16 kAttributeRead = 0x3C1;
constexpr u16 kMiscWrite = 0x3C2;  ///< Read, it is input status 0.
constexpr u16 kEnable = 0x3C3;
constexpr u16 kSequencerIndex = 0x3C4;
constexpr u16 kSequencerData = 0x3C5;
constexpr u16 kPixelMask = 0x3C6;
constexpr u16 kDacReadIndex = 0x3C7;
constexpr u16 kDacWriteIndex = 0x3C8;
constexpr u16 kDacData = 0x3C9;
constexpr u16 kFeatureRead = 0x3CA;
constexpr u16 kMiscRead = 0x3CC;
constexpr u16 kGraphicsIndex = 0x3CE;
constexpr u16 kGraphicsData = 0x3CF;
constexpr u16 kCrtcIndex = 0x3D4;
constexpr u16 kCrtcData = 0x3D5;
constexpr u16 kStatus = 0x3DA;  ///< Written, it is the feature control.

// This card's own, for the code that VESA hands to protected-mode programs.
constexpr u16 kBank = 0x1C8;
constexpr u16 kDisplayStart = 0x1CC;  ///< Four ports, which count in doublewords.
}  // namespace port

namespace misc {
constexpr u8 kColourPorts = 0x01;
constexpr u8 kClockShift = 2;
}  // namespace misc

namespace sequencer {
enum Index : u8 { Reset, Clocking, MapMask, CharacterMap, MemoryMode, Count };
constexpr u8 kEightDots = 0x01;  // Of Clocking.
constexpr u8 kHalfClock = 0x08;
constexpr u8 kScreenOff = 0x20;
constexpr u8 kSequential = 0x04;  // Of MemoryMode.
constexpr u8 kChain4 = 0x08;
}  // namespace sequencer

namespace crtc {
enum Index : u8 {
    HorizontalTotal,
    HorizontalDisplayEnd,
    HorizontalBlankStart,
    HorizontalBlankEnd,
    HorizontalRetraceStart,
    HorizontalRetraceEnd,
    VerticalTotal,
    Overflow,
    PresetRowScan,
    MaximumScanLine,
    CursorStart,
    CursorEnd,
    StartHigh,
    StartLow,
    CursorHigh,
    CursorLow,
    VerticalRetraceStart,
    VerticalRetraceEnd,
    VerticalDisplayEnd,
    Offset,
    Underline,
    VerticalBlankStart,
    VerticalBlankEnd,
    ModeControl,
    LineCompare,
    Count
};
constexpr u8 kScanLineBits = 0x1F;
constexpr u8 kDoubleScan = 0x80;    // Of MaximumScanLine.
constexpr u8 kCursorOff = 0x20;     // Of CursorStart.
constexpr u8 kWriteProtect = 0x80;  // Of VerticalRetraceEnd.
constexpr u8 kDoubleword = 0x40;    // Of Underline.
constexpr u8 kNoCgaBanks = 0x01;    // Of ModeControl.
constexpr u8 kNoHerculesBanks = 0x02;
constexpr u8 kByteMode = 0x40;
}  // namespace crtc

namespace graphics {
enum Index : u8 {
    SetReset,
    EnableSetReset,
    ColourCompare,
    Rotate,
    ReadMap,
    Mode,
    Misc,
    ColourCare,
    BitMask,
    Count
};
constexpr u8 kWriteMode = 0x03;  // Of Mode.
constexpr u8 kCompareOnRead = 0x08;
constexpr u8 kOddEvenReads = 0x10;
constexpr u8 kCgaShift = 0x20;
constexpr u8 kByteShift = 0x40;
constexpr u8 kGraphics = 0x01;  // Of Misc.
constexpr u8 kChainOddEven = 0x02;
}  // namespace graphics

/// The attribute controller.
namespace atc {
enum Index : u8 { Mode = 0x10, Overscan, PlaneEnable, Panning, ColourSelect, Count };
constexpr u8 kGraphics = 0x01;  // Of Mode.
constexpr u8 kLineGraphics = 0x04;
constexpr u8 kBlink = 0x08;
constexpr u8 kSplitStopsPanning = 0x20;
constexpr u8 kEightBits = 0x40;
constexpr u8 kSelectBits54 = 0x80;
constexpr u8 kDisplayOn = 0x20;  // Of the index.
}  // namespace atc

/// What the card has beyond a VGA. The VESA BIOS sets it.
struct Extensions {
    u32 start = 0;  ///< Of the picture, in bytes.
    u16 pitch = 0;
    u16 width = 0;
    u16 height = 0;
    u8 bits_per_pixel = 0;  ///< 0 in VGA modes, 4 in planar ones, else 8, 15, 16, 24 or 32.
    u8 bank = 0;            ///< Which 64 KiB the window shows.

    bool is_packed() const { return bits_per_pixel >= 8; }
    unsigned bytes_per_pixel() const { return (bits_per_pixel + 7) / 8; }
};

/// Red, green and blue, of 6 bits each or of 8.
using DacEntry = std::array<u8, 3>;

struct Dac {
    std::array<DacEntry, 256> colours{};
    u8 pixel_mask = 0xFF;
    u8 bits = 6;
};

/// The registers that make a mode.
struct Registers {
    Extensions extensions;
    std::array<u8, sequencer::Count> sequencer{};
    std::array<u8, crtc::Count> crtc{};
    std::array<u8, graphics::Count> graphics{};
    std::array<u8, atc::Count> attribute{};
    u8 misc = 0;
    u8 feature = 0;
    u8 attribute_index = atc::kDisplayOn;
    u8 enabled = 1;

    bool is_text() const {
        return (attribute[atc::Mode] & atc::kGraphics) == 0 && !extensions.is_packed();
    }
    unsigned dots_per_character() const {
        return (sequencer[sequencer::Clocking] & sequencer::kEightDots) != 0 ? 8 : 9;
    }
    unsigned columns() const { return crtc[crtc::HorizontalDisplayEnd] + 1; }
    unsigned lines_per_row() const {
        return (crtc[crtc::MaximumScanLine] & crtc::kScanLineBits) + 1;
    }
    bool doubles_lines() const { return (crtc[crtc::MaximumScanLine] & crtc::kDoubleScan) != 0; }
    u16 start_address() const { return crtc[crtc::StartHigh] << 8 | crtc[crtc::StartLow]; }
    u16 cursor_address() const { return crtc[crtc::CursorHigh] << 8 | crtc[crtc::CursorLow]; }

    // Bits 8 and 9 of each vertical count lie scattered over two other registers.
    unsigned total_lines() const { return ten_bits(crtc::VerticalTotal, 0, crtc::Overflow, 5) + 2; }
    unsigned displayed_lines() const {
        return ten_bits(crtc::VerticalDisplayEnd, 1, crtc::Overflow, 6) + 1;
    }
    unsigned retrace_line() const {
        return ten_bits(crtc::VerticalRetraceStart, 2, crtc::Overflow, 7);
    }
    unsigned blank_line() const {
        return ten_bits(crtc::VerticalBlankStart, 3, crtc::MaximumScanLine, 5) + 1;
    }
    unsigned split_line() const { return ten_bits(crtc::LineCompare, 4, crtc::MaximumScanLine, 6); }

private:
    unsigned ten_bits(u8 low, unsigned overflow_bit, u8 high, unsigned high_bit) const {
        return crtc[low] | (crtc[crtc::Overflow] >> overflow_bit & 1) << 8 |
               (crtc[high] >> high_bit & 1) << 9;
    }
};

}  // namespace turbo86::vga
