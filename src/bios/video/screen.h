#pragma once

#include "bios/context.h"
#include "bios/video/modes.h"

namespace turbo86::bios {

// These vectors point at the fonts of the graphics modes.
constexpr u8 kGraphicsFontVector = 0x43;
constexpr u8 kUpperCgaFontVector = 0x1F;

/// The mode that the data area names.
const VideoMode& current_mode(const BiosContext& bios);

/// Characters, pixels and the cursor in whatever mode the data area describes. Programs change the
/// data area, so a Screen lasts for one call.
class Screen {
public:
    static constexpr unsigned kPages = 8;
    /// This bit of a colour asks for an XOR with what is on the screen.
    static constexpr u8 kExclusiveOr = 0x80;

    explicit Screen(BiosContext& bios);

    const VideoMode& mode() const { return mode_; }
    unsigned columns() const { return columns_; }
    unsigned rows() const { return rows_; }
    unsigned active_page() const { return data_.get(bda::kActivePage) % kPages; }

    Cursor cursor(unsigned page) const { return data_.get(bda::kCursors[page % kPages]); }
    void move_cursor(unsigned page, Cursor to);
    void show_page(unsigned page);

    /// In a graphics mode the attribute is the colour, and is always used.
    void put(unsigned page, unsigned column, unsigned row, TextCell cell, bool with_attribute);
    TextCell get(unsigned page, Cursor at);
    void teletype(unsigned page, u8 character, u8 attribute, bool with_attribute = false);
    /// Moves a rectangle up by `lines`, or down if that is negative. Zero clears it.
    void scroll(unsigned page, Cursor top_left, Cursor bottom_right, int lines, u8 attribute);

    void put_pixel(unsigned page, unsigned x, unsigned y, u8 colour);
    u8 get_pixel(unsigned page, unsigned x, unsigned y);

private:
    static constexpr unsigned kTallestGlyph = 32;
    using Glyph = std::array<u8, kTallestGlyph>;

    vga::Layout layout() const;
    unsigned planes() const { return mode_.kind == ModeKind::Planar ? 4 : 1; }
    /// The lines of memory that a row of characters takes, and the bytes that one takes of a line.
    unsigned cell_lines() const { return mode_.is_text() ? 1 : character_height_; }
    unsigned cell_bytes() const { return mode_.pitch() / mode_.columns(); }
    u32 line_start(unsigned page, unsigned line) const;
    u16 blank_pattern(u8 attribute, unsigned plane) const;
    Glyph glyph_of(u8 character) const;
    void put_true_colour_pixel(u32 offset, u8 colour);

    BiosContext& bios_;
    DataArea& data_;
    vga::VideoMemory& memory_;
    const VideoMode& mode_;
    unsigned columns_;
    unsigned rows_;
    unsigned character_height_;
    u32 page_size_;
};

}  // namespace turbo86::bios
