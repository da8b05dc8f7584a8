// The register values and colours of each mode. IBM's modes have the values of IBM's BIOS.

#include <algorithm>

#include "bios/video/modes.h"

namespace turbo86::bios {
namespace {

using namespace vga;

/// The CRT controller's registers that give the number of lines.
struct VerticalTiming {
    unsigned total;
    unsigned retrace_start;
    unsigned blank_start;
    u8 blank_end;
    u8 sync_polarity;  ///< In the miscellaneous register.
};

void put_ten_bits(Registers& registers, crtc::Index low, unsigned bit8, crtc::Index high,
                  unsigned bit9, unsigned value) {
    const auto put_bit = [&](crtc::Index index, unsigned place, unsigned bit) {
        registers.crtc[index] = (registers.crtc[index] & ~(1U << place)) | (bit & 1) << place;
    };
    registers.crtc[low] = value;
    put_bit(crtc::Overflow, bit8, value >> 8);
    put_bit(high, bit9, value >> 9);
}

void choose_clock(Registers& registers, unsigned clock) {
    registers.misc = (registers.misc & ~0x0CU) | clock << misc::kClockShift;
}

constexpr unsigned kSuperVgaClock = 2;

VerticalTiming vertical_timing(unsigned lines) {
    if (lines == 350) return {0x1BF, 0x183, 0x163, 0xBA, 0x80};
    if (lines == 400) return {0x1BF, 0x19C, 0x196, 0xB9, 0x40};
    if (lines == 480) return {0x20B, 0x1EA, 0x1E7, 0x04, 0xC0};
    const auto counted = [](unsigned line) { return std::min(line, 0x3FFU); };  // In ten bits.
    return {counted(lines + 30), counted(lines + 3), counted(lines), static_cast<u8>(lines + 28),
            0xC0};
}

void set_vertical(Registers& registers, unsigned lines) {
    const VerticalTiming timing = vertical_timing(lines);
    put_ten_bits(registers, crtc::VerticalTotal, 0, crtc::Overflow, 5, timing.total);
    put_ten_bits(registers, crtc::VerticalRetraceStart, 2, crtc::Overflow, 7, timing.retrace_start);
    put_ten_bits(registers, crtc::VerticalBlankStart, 3, crtc::MaximumScanLine, 5,
                 timing.blank_start);
    put_ten_bits(registers, crtc::LineCompare, 4, crtc::MaximumScanLine, 6, 0x3FF);
    set_displayed_lines(registers, lines);
    registers.crtc[crtc::VerticalRetraceEnd] =
        crtc::kWriteProtect | (timing.retrace_start + 2) % 16;
    registers.crtc[crtc::VerticalBlankEnd] = timing.blank_end;
    registers.misc |= timing.sync_polarity;
}

void set_horizontal(Registers& registers, unsigned columns, bool text) {
    using Timing = std::array<u8, 6>;
    const auto byte = [](unsigned value) { return static_cast<u8>(value); };
    Timing timing{
        byte(columns * 5 / 4 - 5), byte(columns - 1), byte(columns), 0x82, byte(columns + 4), 0x80};
    if (columns == 40) {
        timing = {0x2D, 0x27, 0x28, 0x90, 0x2B, byte(text ? 0xA0 : 0x80)};
        registers.sequencer[sequencer::Clocking] |= sequencer::kHalfClock;
    } else if (columns != 80) {
        choose_clock(registers, kSuperVgaClock);
    } else if (text) {
        timing = {0x5F, 0x4F, 0x50, 0x82, 0x55, 0x81};
    }
    std::ranges::copy(timing, registers.crtc.begin());
    registers.crtc[crtc::Offset] = columns / 2;
}

using PaletteRegisters = std::array<u8, 16>;

PaletteRegisters palette_registers(const VideoMode& mode) {
    PaletteRegisters palette{};
    const auto fill = [&](auto entry) {
        for (unsigned i = 0; i < palette.size(); ++i) palette[i] = entry(i);
    };
    if (mode.bits_per_pixel >= 8) {
        fill([](unsigned i) { return i; });
    } else if (mode.bits_per_pixel == 1) {
        fill([&](unsigned i) { return i == 0 ? 0 : mode.kind == ModeKind::Cga2 ? 0x17 : 0x3F; });
    } else if (mode.is_monochrome() && mode.is_text()) {
        fill([](unsigned i) { return (i % 8 != 0 ? 0x08 : 0) | (i >= 8 ? 0x10 : 0); });
    } else if (mode.is_monochrome()) {
        palette = {0, 0x08, 0, 0, 0x18, 0x18, 0, 0, 0, 0x08, 0, 0, 0, 0x18, 0, 0};
    } else if (mode.height == 200) {
        fill([](unsigned i) { return i < 8 ? i : i + 8; });
        if (mode.kind == ModeKind::Cga4)
            std::ranges::copy(std::array<u8, 6>{0x13, 0x15, 0x17, 2, 4, 6}, &palette[1]);
    } else {
        fill([](unsigned i) { return i == 6 ? 0x14 : i < 8 ? i : i + 0x30; });
    }
    return palette;
}

void set_up_text(Registers& registers, const VideoMode& mode) {
    const bool mono = mode.is_monochrome();
    const bool nine_dots = mode.vesa_number == 0 && (mode.height == 400 || mono);
    const unsigned height = mode.character_height;
    if (nine_dots) {
        registers.sequencer[sequencer::Clocking] &= ~sequencer::kEightDots;
        registers.attribute[atc::Panning] = 8;
        choose_clock(registers, 1);
    }
    registers.sequencer[sequencer::MapMask] = 0x03;
    registers.sequencer[sequencer::MemoryMode] = 0x02;
    registers.crtc[crtc::MaximumScanLine] |= height - 1;
    registers.crtc[crtc::CursorStart] = height > 8 ? height - 3 : 6;
    registers.crtc[crtc::CursorEnd] = registers.crtc[crtc::CursorStart] + 1;
    registers.crtc[crtc::Underline] = mono ? height - 1 : 0x1F;
    registers.crtc[crtc::ModeControl] = 0xA3;
    registers.graphics[graphics::Mode] = graphics::kOddEvenReads;
    registers.graphics[graphics::Misc] = mono ? 0x0A : 0x0E;
    registers.graphics[graphics::ColourCare] = 0;
    registers.attribute[atc::Mode] =
        atc::kBlink | (nine_dots ? atc::kLineGraphics : 0) | (mono ? 0x02 : 0);
}

void set_up_cga(Registers& registers, bool four_colours) {
    registers.sequencer[sequencer::MapMask] = four_colours ? 0x03 : 0x01;
    registers.sequencer[sequencer::MemoryMode] = four_colours ? 0x02 : 0x06;
    registers.crtc[crtc::MaximumScanLine] |= 1;
    registers.crtc[crtc::ModeControl] = four_colours ? 0xA2 : 0xC2;
    registers.graphics[graphics::Mode] = four_colours ? 0x30 : 0x00;
    registers.graphics[graphics::Misc] = four_colours ? 0x0F : 0x0D;
    registers.graphics[graphics::ColourCare] = 0;
    registers.attribute[atc::PlaneEnable] = four_colours ? 0x03 : 0x01;
}

void set_up_planar(Registers& registers, const VideoMode& mode) {
    if (mode.height == 350) registers.crtc[crtc::Underline] = 0x0F;
    if (mode.bits_per_pixel == 1) registers.crtc[crtc::ModeControl] = 0xC3;
    if (!mode.is_monochrome()) return;
    registers.graphics[graphics::ColourCare] = 0x05;
    registers.attribute[atc::Mode] = 0x0B;
    registers.attribute[atc::PlaneEnable] = 0x05;
}

void set_up_byte_pixels(Registers& registers) {
    registers.sequencer[sequencer::MemoryMode] |= sequencer::kChain4;
    registers.crtc[crtc::MaximumScanLine] =
        (registers.crtc[crtc::MaximumScanLine] & ~crtc::kDoubleScan) | 1;
    registers.crtc[crtc::Underline] = crtc::kDoubleword;
    registers.crtc[crtc::ModeControl] = 0xA3;
    registers.graphics[graphics::Mode] = graphics::kByteShift;
    registers.attribute[atc::Mode] |= atc::kEightBits;
}

/// Bits 2, 1 and 0 give two thirds of red, green and blue, and bits 5, 4 and 3 one third.
DacEntry ega_colour(unsigned index) {
    const auto level = [index](unsigned bit) -> u8 {
        return (index >> bit & 1) * 0x2A + (index >> (bit + 3) & 1) * 0x15;
    };
    return {level(2), level(1), level(0)};
}

DacEntry cga_colour(unsigned colour, bool bright) {
    constexpr unsigned kBrown = 6;
    return ega_colour(bright ? colour | 0x38 : colour == kBrown ? 0x14 : colour);
}

void load_256_colours(Dac& dac) {
    constexpr std::array<u8, 16> kGreys{0,  5,  8,  11, 14, 17, 20, 24,
                                        28, 32, 36, 40, 45, 50, 56, 63};
    // Nine colour wheels: three saturations at each of three intensities.
    constexpr u8 kLevels[9][5] = {{0, 16, 31, 47, 63}, {31, 39, 47, 55, 63}, {45, 49, 54, 58, 63},
                                  {0, 7, 14, 21, 28},  {14, 17, 21, 24, 28}, {20, 22, 24, 26, 28},
                                  {0, 4, 8, 12, 16},   {8, 10, 12, 14, 16},  {11, 12, 13, 15, 16}};
    constexpr int kHues = 24;
    auto* to = dac.colours.data();
    for (unsigned i = 0; i < 16; ++i) *to++ = cga_colour(i % 8, i >= 8);
    for (const u8 grey : kGreys) *to++ = {grey, grey, grey};
    for (const auto& levels : kLevels) {
        const auto red_at = [&](int hue) {
            return levels[std::clamp(8 - std::abs(hue % kHues - 8), 0, 4)];
        };
        for (int hue = 0; hue < kHues; ++hue)
            *to++ = {red_at(hue), red_at(hue + 16), red_at(hue + 8)};
    }
}

}  // namespace

void set_displayed_lines(Registers& registers, unsigned lines) {
    put_ten_bits(registers, crtc::VerticalDisplayEnd, 1, crtc::Overflow, 6, lines - 1);
}

Registers registers_for(const VideoMode& mode) {
    Registers registers;
    registers.misc = mode.is_monochrome() ? 0x22 : 0x23;
    registers.sequencer = {0x03, sequencer::kEightDots, 0x0F, 0x00, 0x06};
    registers.graphics = {0, 0, 0, 0, 0, 0, 0x05, 0x0F, 0xFF};
    registers.crtc[crtc::ModeControl] = 0xE3;
    registers.attribute[atc::Mode] = atc::kGraphics;
    registers.attribute[atc::PlaneEnable] = 0x0F;
    std::ranges::copy(palette_registers(mode), registers.attribute.begin());

    // A packed mode has its size in the extensions, and takes only its timing from the rest.
    const bool byte_pixels = mode.bits_per_pixel >= 8;
    const bool doubled = mode.height == 200;
    set_horizontal(registers, byte_pixels ? 80 : mode.columns(), mode.is_text());
    set_vertical(registers, doubled ? 400 : byte_pixels && mode.height != 400 ? 480 : mode.height);
    if (doubled) registers.crtc[crtc::MaximumScanLine] |= crtc::kDoubleScan;

    switch (mode.kind) {
        case ModeKind::Text: set_up_text(registers, mode); return registers;
        case ModeKind::Cga4:
        case ModeKind::Cga2: set_up_cga(registers, mode.kind == ModeKind::Cga4); break;
        case ModeKind::Planar: set_up_planar(registers, mode); break;
        default: set_up_byte_pixels(registers); break;
    }
    if (mode.vesa_number != 0) {
        registers.extensions = {.pitch = static_cast<u16>(mode.pitch()),
                                .width = mode.width,
                                .height = mode.height,
                                .bits_per_pixel = mode.bits_per_pixel};
    }
    return registers;
}

void load_default_colours(const VideoMode& mode, Dac& dac) {
    dac.colours = {};
    if (mode.bits_per_pixel >= 8) return load_256_colours(dac);
    for (unsigned i = 0; i < 64; ++i) {
        if (mode.is_monochrome()) {
            const u8 grey = (i & 0x08) == 0 ? 0 : (i & 0x10) == 0 ? 0x2A : 0x3F;
            dac.colours[i] = {grey, grey, grey};
        } else {
            dac.colours[i] =
                mode.height == 200 ? cga_colour(i % 8, (i & 0x10) != 0) : ega_colour(i);
        }
    }
}

}  // namespace turbo86::bios
