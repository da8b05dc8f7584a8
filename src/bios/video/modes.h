#pragma once

#include <span>

#include "devices/vga/registers.h"

namespace turbo86::bios {

enum class ModeKind : u8 { Text, Cga4, Cga2, Planar, Chain4, Packed };

struct VideoMode {
    u8 number = 0;        ///< The mode's number as the data area holds it.
    u16 vesa_number = 0;  ///< Zero for IBM's modes.
    ModeKind kind = ModeKind::Text;
    u16 width = 0;  ///< In pixels, of which a character is taken to have eight.
    u16 height = 0;
    u8 character_height = 0;
    u8 bits_per_pixel = 4;

    bool is_text() const { return kind == ModeKind::Text; }
    bool is_monochrome() const { return number == 0x07 || number == 0x0F; }
    unsigned columns() const { return width / 8; }
    unsigned rows() const { return height / character_height; }
    /// The length of a line in bytes of one plane.
    unsigned pitch() const;
    u32 page_size() const;
    unsigned page_count() const;
    u16 segment() const;
};

std::span<const VideoMode> video_modes();
/// Finds a mode by its IBM or its VESA number. Returns null if there is none.
const VideoMode* find_video_mode(u16 number);
/// One of IBM's text modes as an older card shows it, with 200 or 350 lines instead of 400.
VideoMode with_scan_lines(VideoMode mode, unsigned lines);

vga::Registers registers_for(const VideoMode& mode);
void load_default_colours(const VideoMode& mode, vga::Dac& dac);
/// Sets the vertical display end, with its bits in the overflow register.
void set_displayed_lines(vga::Registers& registers, unsigned lines);

}  // namespace turbo86::bios
