#include "bios/video/screen.h"

#include <algorithm>

namespace turbo86::bios {

const VideoMode& current_mode(const BiosContext& bios) {
    const VideoMode* mode = find_video_mode(bios.data.get(bda::kVideoMode) & 0x7F);
    return mode != nullptr ? *mode : *find_video_mode(3);
}

Screen::Screen(BiosContext& bios)
    : bios_(bios),
      data_(bios.data),
      memory_(bios.vga.memory),
      mode_(current_mode(bios)),
      columns_(std::clamp<unsigned>(data_.get(bda::kColumns), 1, 256)),
      rows_(data_.get(bda::kLastRow) + 1),
      character_height_(std::clamp<unsigned>(data_.get(bda::kCharacterHeight), 1, kTallestGlyph)),
      page_size_(mode_.is_text() || (mode_.kind == ModeKind::Planar && mode_.page_count() > 1)
                     ? data_.get(bda::kPageSize)
                     : 0) {}

vga::Layout Screen::layout() const {
    switch (mode_.kind) {
        case ModeKind::Text:
        case ModeKind::Cga4: return vga::Layout::OddEven;
        case ModeKind::Chain4: return vga::Layout::Chain4;
        case ModeKind::Packed: return vga::Layout::Packed;
        default: return vga::Layout::Planes;
    }
}

u32 Screen::line_start(unsigned page, unsigned line) const {
    constexpr u32 kOddLines = 0x2000;
    if (mode_.kind == ModeKind::Cga4 || mode_.kind == ModeKind::Cga2) {
        return line / 2 * mode_.pitch() + line % 2 * kOddLines;
    }
    if (mode_.kind == ModeKind::Packed) return line * bios_.vga.registers.extensions.pitch;
    return page % kPages * page_size_ + line * columns_ * cell_bytes();
}

void Screen::move_cursor(unsigned page, Cursor to) {
    data_.set(bda::kCursors[page % kPages], to);
    if (page % kPages != active_page()) return;
    const u16 address = data_.get(bda::kPageStart) / 2 + to.row * columns_ + to.column;
    bios_.vga.registers.crtc[vga::crtc::CursorHigh] = address >> 8;
    bios_.vga.registers.crtc[vga::crtc::CursorLow] = address;
}

void Screen::show_page(unsigned page) {
    const u16 start = page % kPages * page_size_;
    const u16 address = mode_.is_text() ? start / 2 : start;
    data_.set(bda::kActivePage, page % kPages);
    data_.set(bda::kPageStart, start);
    bios_.vga.registers.crtc[vga::crtc::StartHigh] = address >> 8;
    bios_.vga.registers.crtc[vga::crtc::StartLow] = address;
    move_cursor(page, cursor(page));
}

/// Draws one of the 16 text colours, whose bits 0 to 3 are blue, green, red and brightness.
void Screen::put_true_colour_pixel(u32 offset, u8 colour) {
    const auto level = [colour](unsigned bit, unsigned bits) {
        return ((colour >> bit & 1U) * 0xAA + (colour >> 3 & 1U) * 0x55) >> (8 - bits);
    };
    const unsigned bits = mode_.bits_per_pixel > 16 ? 8 : 5;
    const unsigned green_bits = mode_.bits_per_pixel == 16 ? 6 : bits;
    std::array<u8, 4> bytes{};
    store_unaligned<u32>(bytes.data(), level(0, bits) | level(1, green_bits) << bits |
                                           level(2, bits) << (bits + green_bits));
    memory_.poke(layout(), offset, std::span(bytes).first(cell_bytes() / 8));
}

void Screen::put_pixel(unsigned page, unsigned x, unsigned y, u8 colour) {
    if (mode_.is_text()) return;
    const unsigned bits = cell_bytes();  // The bits of a pixel in each plane.
    u32 offset = line_start(page, y) + x * bits / 8;
    if (bits > 8) return put_true_colour_pixel(offset, colour);
    if (bits == 8) return memory_.poke(layout(), offset, {&colour, 1});
    const unsigned shift = 8 - bits - x * bits % 8;
    const u8 mask = ((1U << bits) - 1) << shift;
    for (unsigned plane = 0; plane < planes(); ++plane, offset += vga::VideoMemory::kPlaneSize) {
        u8 byte = 0;
        memory_.peek(layout(), offset, {&byte, 1});
        if ((colour & kExclusiveOr) == 0) byte &= ~mask;
        byte ^= colour >> plane << shift & mask;
        memory_.poke(layout(), offset, {&byte, 1});
    }
}

u8 Screen::get_pixel(unsigned page, unsigned x, unsigned y) {
    if (mode_.is_text()) return 0;
    const unsigned bits = std::min(cell_bytes(), 8U);
    u32 offset = line_start(page, y) + x * cell_bytes() / 8;
    u8 colour = 0;
    for (unsigned plane = 0; plane < planes(); ++plane, offset += vga::VideoMemory::kPlaneSize) {
        u8 byte = 0;
        memory_.peek(layout(), offset, {&byte, 1});
        colour |= (byte >> (8 - bits - x * bits % 8) & ((1U << bits) - 1)) << plane;
    }
    return colour;
}

Screen::Glyph Screen::glyph_of(u8 character) const {
    const bool upper_cga =
        character >= 0x80 && (mode_.kind == ModeKind::Cga4 || mode_.kind == ModeKind::Cga2);
    const PhysicalMemory& memory = bios_.bus.memory;
    const auto font = memory.read<FarPointer>(
        (upper_cga ? kUpperCgaFontVector : kGraphicsFontVector) * sizeof(FarPointer));
    const u32 address =
        font.linear() + (upper_cga ? character - 0x80 : character) * character_height_;
    Glyph glyph{};
    const auto lines = std::span(glyph).first(character_height_);
    // Under a memory manager the font may be in upper memory, which only paging puts there.
    if (bios_.guest.state().is_v86_mode()) {
        bios_.guest.read_bytes(address, lines);
    } else {
        memory.read(address, lines);
    }
    return glyph;
}

void Screen::put(unsigned page, unsigned column, unsigned row, TextCell cell, bool with_attribute) {
    if (mode_.is_text()) {
        const std::array bytes{cell.character, cell.attribute};
        return memory_.poke(layout(), line_start(page, row) + 2 * column,
                            std::span(bytes).first(with_attribute ? 2 : 1));
    }
    const bool combines = mode_.bits_per_pixel < 8 && (cell.attribute & kExclusiveOr) != 0;
    const Glyph glyph = glyph_of(cell.character);
    for (unsigned y = 0; y < character_height_; ++y) {
        for (unsigned x = 0; x < 8; ++x) {
            const bool lit = (glyph[y] << x & 0x80) != 0;
            if (!lit && combines) continue;
            put_pixel(page, 8 * column + x, row * character_height_ + y, lit ? cell.attribute : 0);
        }
    }
}

TextCell Screen::get(unsigned page, Cursor at) {
    if (mode_.is_text()) {
        std::array<u8, 2> bytes{};
        memory_.peek(layout(), line_start(page, at.row) + 2 * at.column, bytes);
        return {bytes[0], bytes[1]};
    }
    Glyph shown{};
    for (unsigned y = 0; y < character_height_; ++y) {
        for (unsigned x = 0; x < 8; ++x) {
            if (get_pixel(page, 8 * at.column + x, at.row * character_height_ + y) != 0)
                shown[y] |= 0x80 >> x;
        }
    }
    for (unsigned character = 0; character < 256; ++character) {
        if (glyph_of(character) == shown) return {static_cast<u8>(character), 0};
    }
    return {0, 0};
}

u16 Screen::blank_pattern(u8 attribute, unsigned plane) const {
    switch (mode_.kind) {
        case ModeKind::Text: return attribute << 8 | ' ';
        case ModeKind::Planar: return (attribute >> plane & 1) * 0xFFFF;
        default: return mode_.bits_per_pixel > 8 ? 0 : attribute * 0x0101;
    }
}

void Screen::scroll(unsigned page, Cursor top_left, Cursor bottom_right, int lines, u8 attribute) {
    const int width = std::min<int>(bottom_right.column + 1, columns_) - top_left.column;
    const int height = std::min<int>(bottom_right.row + 1, rows_) - top_left.row;
    if (width <= 0 || height <= 0) return;
    const int line_count = height * cell_lines();
    const int distance = lines == 0 ? line_count : lines * static_cast<int>(cell_lines());
    std::vector<u8> bytes(width * cell_bytes());
    for (unsigned plane = 0; plane < planes(); ++plane) {
        const auto start_of = [&](int line) {
            return plane * vga::VideoMemory::kPlaneSize +
                   line_start(page, top_left.row * cell_lines() + line) +
                   top_left.column * cell_bytes();
        };
        for (int i = 0; i < line_count; ++i) {
            const int to = distance > 0 ? i : line_count - 1 - i;
            const int from = to + distance;
            if (from >= 0 && from < line_count) {
                memory_.peek(layout(), start_of(from), bytes);
                memory_.poke(layout(), start_of(to), bytes);
            } else {
                memory_.fill(layout(), start_of(to), bytes.size(), blank_pattern(attribute, plane));
            }
        }
    }
}

void Screen::teletype(unsigned page, u8 character, u8 attribute, bool with_attribute) {
    unsigned column = cursor(page).column;
    unsigned row = cursor(page).row;
    switch (character) {
        case '\a': return;
        case '\b': column -= column > 0 ? 1 : 0; break;
        case '\r': column = 0; break;
        case '\n': ++row; break;
        default:
            put(page, column, row, {character, attribute}, with_attribute);
            if (++column < columns_) break;
            column = 0;
            ++row;
    }
    const Cursor next{static_cast<u8>(column), static_cast<u8>(std::min(row, rows_ - 1))};
    if (row >= rows_)
        scroll(page, {}, {0xFF, 0xFF}, 1, mode_.is_text() ? get(page, next).attribute : 0);
    move_cursor(page, next);
}

}  // namespace turbo86::bios
