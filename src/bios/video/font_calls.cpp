// INT 10h, function 11h.

#include <algorithm>

#include "bios/video/fonts.h"
#include "bios/video/video_calls.h"
#include "devices/vga/renderer.h"

namespace turbo86::bios {
namespace {

/// Gives the screen as many rows as a font of this height allows.
void fit_rows_to_font(BiosContext& bios, unsigned height) {
    vga::Registers& registers = bios.vga.registers;
    // The display end may have been cut to whole rows before, but blanking has stayed.
    const unsigned blank = registers.blank_line();
    const unsigned lines = blank > 480 ? 480 : blank > 400 ? 400 : 350;
    const unsigned row_height = height * (registers.doubles_lines() ? 2 : 1);
    const unsigned rows = std::min(lines / row_height, 256U);
    u8& scan_lines = registers.crtc[vga::crtc::MaximumScanLine];
    scan_lines = (scan_lines & ~vga::crtc::kScanLineBits) | (height - 1);
    set_displayed_lines(registers, rows * row_height);
    if (current_mode(bios).is_monochrome()) registers.crtc[vga::crtc::Underline] = height - 1;

    bios.data.set(bda::kLastRow, rows - 1);
    bios.data.set(bda::kCharacterHeight, height);
    bios.data.set(bda::kPageSize, (2 * rows * bios.data.get(bda::kColumns) + 0xFF) & ~0xFFU);
    set_cursor_shape(bios, height < 8 ? (height - 1) * 0x0101 : 0x0607);
}

void load_text_font(BiosContext& bios, std::span<const u8> glyphs, unsigned height,
                    unsigned first) {
    constexpr u8 kAlsoChangesRows = 0x10;
    bios.vga.note_drawing();
    load_font(bios, glyphs, height, first, bios.guest.bl());
    if ((bios.guest.al() & kAlsoChangesRows) != 0) fit_rows_to_font(bios, height);
}

void load_user_font(BiosContext& bios) {
    Guest& guest = bios.guest;
    const unsigned height = guest.bh();
    if (height == 0 || height > vga::kGlyphStride) return;
    std::vector<u8> glyphs(std::min<unsigned>(guest.cx(), 256) * height);
    guest.read_bytes(guest.linear(Es, guest.bp()), glyphs);
    load_text_font(bios, glyphs, height, guest.dl());
}

template <unsigned Height>
void load_builtin_font(BiosContext& bios) {
    load_text_font(bios, builtin_font(Height), Height, 0);
}

void select_font_blocks(BiosContext& bios) {
    bios.vga.registers.sequencer[vga::sequencer::CharacterMap] = bios.guest.bl();
}

void set_upper_cga_font(BiosContext& bios) {
    bios.guest.set_vector(kUpperCgaFontVector, bios.guest.far(Es, bios.guest.bp()));
}

void set_graphics_font(BiosContext& bios, FarPointer font, u16 height) {
    const std::array<u8, 4> rows{bios.guest.dl(), 14, 25, 43};
    bios.guest.set_vector(kGraphicsFontVector, font);
    bios.data.set(bda::kCharacterHeight, height);
    bios.data.set(bda::kLastRow, (bios.guest.bl() < rows.size() ? rows[bios.guest.bl()] : 25) - 1);
}

void set_user_graphics_font(BiosContext& bios) {
    set_graphics_font(bios, bios.guest.far(Es, bios.guest.bp()), bios.guest.cx());
}

template <unsigned Height>
void set_builtin_graphics_font(BiosContext& bios) {
    set_graphics_font(bios, VideoRom::font(Height), Height);
}

void get_font_information(BiosContext& bios) {
    Guest& guest = bios.guest;
    const std::array fonts{guest.vector(kUpperCgaFontVector),
                           guest.vector(kGraphicsFontVector),
                           VideoRom::font(14),
                           VideoRom::font(8),
                           VideoRom::kUpperHalfOfFont8,
                           VideoRom::kNoAlternateCharacters,
                           VideoRom::font(16),
                           VideoRom::kNoAlternateCharacters};
    if (guest.bh() < fonts.size()) {
        guest.set_segment(Es, fonts[guest.bh()].segment);
        guest.bp() = fonts[guest.bh()].offset;
    }
    guest.cx() = bios.data.get(bda::kCharacterHeight);
    guest.dl() = bios.data.get(bda::kLastRow);
}

constexpr BiosCall kFontCalls[] = {
    {0x00, load_user_font},
    {0x01, load_builtin_font<14>},
    {0x02, load_builtin_font<8>},
    {0x03, select_font_blocks},
    {0x04, load_builtin_font<16>},
    {0x10, load_user_font},
    {0x11, load_builtin_font<14>},
    {0x12, load_builtin_font<8>},
    {0x14, load_builtin_font<16>},
    {0x20, set_upper_cga_font},
    {0x21, set_user_graphics_font},
    {0x22, set_builtin_graphics_font<14>},
    {0x23, set_builtin_graphics_font<8>},
    {0x24, set_builtin_graphics_font<16>},
    {0x30, get_font_information},
};

}  // namespace

void load_font(BiosContext& bios, std::span<const u8> glyphs, unsigned height, unsigned first,
               unsigned block) {
    u32 address =
        2 * vga::VideoMemory::kPlaneSize + vga::font_address(block) + first * vga::kGlyphStride;
    for (; glyphs.size() >= height; glyphs = glyphs.subspan(height), address += vga::kGlyphStride) {
        bios.vga.memory.poke(vga::Layout::Planes, address, glyphs.first(height));
    }
}

void font_service(BiosContext& bios) { dispatch(bios, kFontCalls, bios.guest.al()); }

}  // namespace turbo86::bios
