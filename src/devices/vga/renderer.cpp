#include "devices/vga/renderer.h"

#include <algorithm>

namespace turbo86::vga {
namespace {

using Palette = std::array<Rgb, 256>;

constexpr Rgb make_rgb(u32 red, u32 green, u32 blue) { return red << 16 | green << 8 | blue; }

/// The low `bits` bits of `value`, stretched so that the largest becomes FFh.
constexpr u32 to_eight_bits(u32 value, unsigned bits) {
    value &= (1U << bits) - 1;
    return value << (8 - bits) | value >> (2 * bits - 8);
}

Rgb dac_colour(const Dac& dac, u8 index) {
    const unsigned bits = dac.bits == 8 ? 8 : 6;
    const auto [red, green, blue] = dac.colours[index & dac.pixel_mask];
    return make_rgb(to_eight_bits(red, bits), to_eight_bits(green, bits),
                    to_eight_bits(blue, bits));
}

/// The attribute controller's work: from a pixel's value to an index of the DAC.
u8 dac_index(const Registers& registers, u8 pixel) {
    if (registers.extensions.is_packed()) return pixel;
    const auto& file = registers.attribute;
    const auto entry = [&](u8 nibble) { return file[nibble & file[atc::PlaneEnable] & 15]; };
    if ((file[atc::Mode] & atc::kEightBits) != 0) {
        return entry(pixel >> 4) << 4 | (entry(pixel) & 15);
    }
    const u8 selected = (file[atc::Mode] & atc::kSelectBits54) != 0 ? 0xF0 : 0xC0;
    return (entry(pixel) & ~selected) | (file[atc::ColourSelect] << 4 & selected);
}

Palette make_palette(const Registers& registers, const Dac& dac) {
    Palette palette;
    for (unsigned i = 0; i < palette.size(); ++i)
        palette[i] = dac_colour(dac, dac_index(registers, i));
    return palette;
}

Rgb packed_colour(u32 pixel, unsigned bits, const Palette& palette) {
    if (bits == 8) return palette[pixel & 0xFF];
    if (bits > 16) return pixel & 0xFFFFFF;
    const unsigned green_bits = bits == 15 ? 5 : 6;
    return make_rgb(to_eight_bits(pixel >> (5 + green_bits), 5),
                    to_eight_bits(pixel >> 5, green_bits), to_eight_bits(pixel, 5));
}

void render_packed(const Extensions& mode, const u8* memory, const Palette& palette, Frame& frame) {
    constexpr u32 kWrap = VideoMemory::kPackedSize - 1;
    const unsigned size = mode.bytes_per_pixel();
    Rgb* to = frame.pixels.data();
    for (unsigned y = 0; y < frame.height; ++y) {
        u32 address = mode.start + y * mode.pitch;
        for (unsigned x = 0; x < frame.width; ++x, address += size) {
            u32 pixel = 0;
            if ((address & kWrap) <= kWrap - 3) {
                pixel = load_unaligned<u32>(memory + (address & kWrap));
            } else {
                for (unsigned i = 0; i < 4; ++i)
                    pixel |= u32{memory[(address + i) & kWrap]} << (8 * i);
            }
            *to++ = packed_colour(pixel, mode.bits_per_pixel, palette);
        }
    }
}

/// The CRT controller's counters, as they go down the screen.
class RowCounter {
public:
    explicit RowCounter(const Registers& registers)
        : address(registers.start_address() + (registers.crtc[crtc::PresetRowScan] >> 5 & 3) +
                  registers.extensions.start),
          row_scan(registers.crtc[crtc::PresetRowScan] & crtc::kScanLineBits),
          registers_(registers) {}

    void finish_line(unsigned line) {
        if (line == registers_.split_line()) {
            address = 0;
            row_scan = 0;
            repeating_ = false;
            below_split = true;
            return;
        }
        repeating_ = registers_.doubles_lines() && !repeating_;
        if (repeating_) return;
        if (row_scan + 1 == registers_.lines_per_row()) {
            row_scan = 0;
            address += 2 * registers_.crtc[crtc::Offset];
        } else {
            row_scan = (row_scan + 1) & crtc::kScanLineBits;
        }
    }

    u32 address;
    unsigned row_scan;
    bool below_split = false;

private:
    const Registers& registers_;
    bool repeating_ = false;
};

/// From the CRT controller's address counter to an offset in the planes.
u32 plane_address(const Registers& registers, u32 counter, unsigned row_scan) {
    const u8 control = registers.crtc[crtc::ModeControl];
    u32 address = counter;
    if ((registers.crtc[crtc::Underline] & crtc::kDoubleword) != 0) {
        address *= 4;
    } else if ((control & crtc::kByteMode) == 0) {
        address *= 2;
    }
    if ((control & crtc::kNoCgaBanks) == 0) address = (address & ~0x2000U) | (row_scan & 1) << 13;
    if ((control & crtc::kNoHerculesBanks) == 0)
        address = (address & ~0x4000U) | (row_scan & 2) << 13;
    const bool extended = registers.extensions.bits_per_pixel != 0;
    return address % (extended ? VideoMemory::kPlaneSize : VideoMemory::kBankSize);
}

unsigned visible_lines(const Registers& registers) {
    return std::min(registers.displayed_lines(), registers.blank_line());
}

bool is_cursor_on(const Registers& registers) {
    const u8 start = registers.crtc[crtc::CursorStart];
    const unsigned first = start & crtc::kScanLineBits;
    return (start & crtc::kCursorOff) == 0 && first < registers.lines_per_row() &&
           first <= (registers.crtc[crtc::CursorEnd] & crtc::kScanLineBits);
}

unsigned pixels_per_character(const Registers& registers) {
    if (registers.is_text()) return registers.dots_per_character();
    return (registers.graphics[graphics::Mode] & graphics::kByteShift) != 0 ? 4 : 8;
}

/// Turns one scan line of the planes into pixel values.
class LineShifter {
public:
    LineShifter(const Registers& registers, const u8* planes, BlinkPhase lit)
        : registers_(registers), planes_(planes), lit_(lit) {}

    /// Gives the first visible pixel of the line.
    const u8* shift_out(const RowCounter& row) {
        const unsigned step = pixels_per_character(registers_);
        const bool text = registers_.is_text();
        const bool cga = (registers_.graphics[graphics::Mode] & graphics::kCgaShift) != 0;
        u8* to = pixels_.data();
        for (unsigned column = 0; column <= registers_.columns(); ++column, to += step) {
            const u8* at = planes_ + plane_address(registers_, row.address + column, row.row_scan);
            const Bytes bytes{at[0], at[kStride], at[2 * kStride], at[3 * kStride]};
            if (text) {
                shift_glyph(bytes, row.address + column, row.row_scan, to);
            } else if (step == bytes.size()) {
                std::ranges::copy(bytes, to);
            } else if (cga) {
                shift_pairs(bytes, to);
            } else {
                shift_bits(bytes, to);
            }
        }
        return pixels_.data() + panning(row);
    }

private:
    using Bytes = std::array<u8, 4>;
    static constexpr u32 kStride = VideoMemory::kPlaneSize;

    bool has_mode(u8 bit) const { return (registers_.attribute[atc::Mode] & bit) != 0; }

    unsigned panning(const RowCounter& row) const {
        if (row.below_split && has_mode(atc::kSplitStopsPanning)) return 0;
        const unsigned value = registers_.attribute[atc::Panning] & 15;
        const unsigned step = pixels_per_character(registers_);
        if (step == 9) return value < 8 ? value + 1 : 0;
        return step == 4 ? value % 8 / 2 : value % 8;
    }

    static void shift_bits(const Bytes& bytes, u8* to) {
        u64 pixels = 0;
        for (unsigned plane = 0; plane < 4; ++plane) {
            // The product has the byte's bits, highest first, at the top of its eight bytes.
            pixels |= (bytes[plane] * 0x8040'2010'0804'0201U >> 7 & 0x0101'0101'0101'0101U)
                      << plane;
        }
        store_unaligned(to, pixels);
    }

    static void shift_pairs(const Bytes& bytes, u8* to) {
        for (unsigned i = 0; i < 8; ++i) {
            const unsigned shift = 6 - 2 * (i % 4);
            to[i] = (bytes[i / 4] >> shift & 3) | (bytes[i / 4 + 2] >> shift & 3) << 2;
        }
    }

    /// Nine dots, the leftmost in bit 8.
    unsigned glyph_dots(u8 character, u8 colours, unsigned row_scan) const {
        const u8 maps = registers_.sequencer[sequencer::CharacterMap];
        const unsigned block =
            (colours & 8) != 0 ? (maps >> 2 & 3) | (maps >> 3 & 4) : (maps & 3) | (maps >> 2 & 4);
        const u8 dots =
            planes_[2 * kStride + font_address(block) + character * kGlyphStride + row_scan];
        const bool joins = character >> 5 == 0xC0 >> 5 && has_mode(atc::kLineGraphics);
        return dots << 1 | (joins ? dots & 1 : 0);
    }

    void shift_glyph(const Bytes& bytes, u16 address, unsigned row_scan, u8* to) const {
        constexpr unsigned kAllDots = 0x1FF;
        const auto line_in = [this](u8 index) { return registers_.crtc[index] & 31U; };
        const u8 colours = bytes[1];
        unsigned dots = glyph_dots(bytes[0], colours, row_scan);
        if ((colours & 0x77) == 0x01 && row_scan == line_in(crtc::Underline)) dots = kAllDots;
        u8 background = colours >> 4;
        if (has_mode(atc::kBlink) && background >= 8) {
            background -= 8;
            if (!lit_.text) dots = 0;
        }
        if (address == registers_.cursor_address() && lit_.cursor && is_cursor_on(registers_) &&
            row_scan >= line_in(crtc::CursorStart) && row_scan <= line_in(crtc::CursorEnd)) {
            dots = kAllDots;
        }
        for (unsigned i = 0; i < 9; ++i)
            to[i] = (dots >> (8 - i) & 1) != 0 ? colours & 15 : background;
    }

    const Registers& registers_;
    const u8* planes_;
    BlinkPhase lit_;
    std::array<u8, 258 * 9> pixels_{};
};

/// How many scan lines in a row are always alike, and so make one row of pixels.
unsigned repeated_lines(const Registers& registers) {
    constexpr u8 kNoBanks = crtc::kNoCgaBanks | crtc::kNoHerculesBanks;
    const bool ignores_row_scan =
        !registers.is_text() && (registers.crtc[crtc::ModeControl] & kNoBanks) == kNoBanks;
    return (registers.doubles_lines() ? 2 : 1) * (ignores_row_scan ? registers.lines_per_row() : 1);
}

void render_planes(const Registers& registers, LineShifter shifter, const Palette& palette,
                   Frame& frame) {
    const unsigned repeats = repeated_lines(registers);
    RowCounter row(registers);
    Rgb* to = frame.pixels.data();
    for (unsigned line = 0; line < frame.height * repeats; row.finish_line(line++)) {
        if (line % repeats != repeats - 1) continue;
        const u8* pixels = shifter.shift_out(row);
        for (unsigned x = 0; x < frame.width; ++x) *to++ = palette[pixels[x]];
    }
}

}  // namespace

FrameSize frame_size(const Registers& registers) {
    constexpr unsigned kLargestSide = 4096;
    FrameSize size{registers.extensions.width, registers.extensions.height};
    if (!registers.extensions.is_packed()) {
        size = {registers.columns() * pixels_per_character(registers),
                visible_lines(registers) / repeated_lines(registers)};
    }
    return {std::clamp(size.width, 1U, kLargestSide), std::clamp(size.height, 1U, kLargestSide)};
}

void render(const Registers& registers, const Dac& dac, VideoMemory& memory, BlinkPhase lit,
            Frame& frame) {
    const FrameSize size = frame_size(registers);
    frame.width = size.width;
    frame.height = size.height;
    frame.pixels.resize(size.width * size.height);
    const Palette palette = make_palette(registers, dac);
    if (registers.extensions.is_packed()) {
        render_packed(registers.extensions, memory.packed(), palette, frame);
    } else {
        render_planes(registers, LineShifter(registers, memory.planes(), lit), palette, frame);
    }
    if ((registers.sequencer[sequencer::Clocking] & sequencer::kScreenOff) != 0) {
        std::ranges::fill(frame.pixels, 0);
    } else if ((registers.attribute_index & atc::kDisplayOn) == 0) {
        std::ranges::fill(frame.pixels, dac_colour(dac, registers.attribute[atc::Overscan]));
    }
}

TextScreen text_screen(const Registers& registers, const Dac& dac, VideoMemory& memory) {
    const unsigned row_height = registers.lines_per_row() * (registers.doubles_lines() ? 2 : 1);
    TextScreen screen;
    screen.columns = registers.columns();
    screen.rows = std::max(visible_lines(registers) / row_height, 1U);
    screen.blinks = (registers.attribute[atc::Mode] & atc::kBlink) != 0;
    for (unsigned i = 0; i < screen.palette.size(); ++i) {
        screen.palette[i] = dac_colour(dac, dac_index(registers, i));
    }
    screen.cells.reserve(screen.columns * screen.rows);
    const u8* planes = memory.planes();
    RowCounter row(registers);
    for (unsigned line = 0; line < screen.rows * row_height; row.finish_line(line++)) {
        if (line % row_height != row_height / 2) continue;
        for (unsigned column = 0; column < screen.columns; ++column) {
            const u16 counter = row.address + column;
            const u8* at = planes + plane_address(registers, counter, 0);
            screen.cells.push_back({at[0], at[VideoMemory::kPlaneSize]});
            if (counter == registers.cursor_address() && is_cursor_on(registers)) {
                screen.cursor = {column, line / row_height};
            }
        }
    }
    return screen;
}

}  // namespace turbo86::vga
