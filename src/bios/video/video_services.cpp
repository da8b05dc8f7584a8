// INT 10h: the table, and the calls for modes, text and pixels.

#include <algorithm>

#include <fmt/core.h>

#include "bios/video/video_calls.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

Cursor cursor_in(u16 word) { return {static_cast<u8>(word), static_cast<u8>(word >> 8)}; }

/// Returns the screen for a call that changes the picture in a way that a stream of text cannot.
Screen screen_to_draw_on(BiosContext& bios) {
    bios.vga.note_drawing();
    return Screen(bios);
}

void set_mode(BiosContext& bios) {
    const u8 number = bios.guest.al() & ~video_control::kMemoryKept;
    const VideoMode* mode = find_video_mode(number);
    if (mode == nullptr) {
        return bios.bus.notices.once(fmt::format("the BIOS has no video mode {:02X}h", number));
    }
    set_video_mode(bios, *mode, number != bios.guest.al());
    bios.guest.al() = mode->kind == ModeKind::Cga2 ? 0x3F : number > 7 ? 0x20 : 0x30;
}

void set_cursor_lines(BiosContext& bios) { set_cursor_shape(bios, bios.guest.cx()); }

void set_cursor_position(BiosContext& bios) {
    const Cursor to = cursor_in(bios.guest.dx());
    if (to != Screen(bios).cursor(bios.guest.bh())) bios.vga.note_drawing();
    Screen(bios).move_cursor(bios.guest.bh(), to);
}

void get_cursor(BiosContext& bios) {
    const Cursor cursor = Screen(bios).cursor(bios.guest.bh());
    bios.guest.dx() = cursor.row << 8 | cursor.column;
    bios.guest.cx() = bios.data.get(bda::kCursorShape);
}

void read_light_pen(BiosContext& bios) { bios.guest.ah() = 0; }

void select_page(BiosContext& bios) {
    if (bios.guest.al() != Screen(bios).active_page()) bios.vga.note_drawing();
    Screen(bios).show_page(bios.guest.al());
}

template <int Direction>
void scroll_window(BiosContext& bios) {
    Guest& guest = bios.guest;
    Screen screen = screen_to_draw_on(bios);
    screen.scroll(screen.active_page(), cursor_in(guest.cx()), cursor_in(guest.dx()),
                  Direction * guest.al(), guest.bh());
}

void read_character(BiosContext& bios) {
    Screen screen(bios);
    const TextCell cell = screen.get(bios.guest.bh(), screen.cursor(bios.guest.bh()));
    bios.guest.ax() = cell.attribute << 8 | cell.character;
}

template <bool WithAttribute>
void write_characters(BiosContext& bios) {
    Guest& guest = bios.guest;
    Screen screen = screen_to_draw_on(bios);
    // With 256 colours BH is no page.
    const unsigned page = screen.mode().bits_per_pixel >= 8 ? 0 : guest.bh();
    const Cursor cursor = screen.cursor(page);
    const unsigned first = cursor.row * screen.columns() + cursor.column;
    unsigned end = first + guest.cx();
    if (!screen.mode().is_text()) end = std::min(end, screen.columns() * screen.rows());
    for (unsigned cell = first; cell < end; ++cell) {
        screen.put(page, cell % screen.columns(), cell / screen.columns(), {guest.al(), guest.bl()},
                   WithAttribute);
    }
}

void write_pixel(BiosContext& bios) {
    Guest& guest = bios.guest;
    screen_to_draw_on(bios).put_pixel(guest.bh(), guest.cx(), guest.dx(), guest.al());
}

void read_pixel(BiosContext& bios) {
    Guest& guest = bios.guest;
    guest.al() = Screen(bios).get_pixel(guest.bh(), guest.cx(), guest.dx());
}

void write_teletype(BiosContext& bios) {
    bios.idle_detector.note_work();
    if (bios.events.claims_teletype && bios.events.claims_teletype(bios.guest.al())) return;
    if (bios.events.teletype) bios.events.teletype(bios.guest.al());
    // Before anything is drawn, the bell goes to a stream like any other character.
    if (bios.guest.al() == '\a' && bios.vga.has_drawn()) ring_bell(bios);
    Screen screen(bios);
    screen.teletype(screen.active_page(), bios.guest.al(), bios.guest.bl());
}

void get_mode(BiosContext& bios) {
    bios.guest.al() = bios.data.get(bda::kVideoMode) |
                      (bios.data.get(bda::kVideoControl) & video_control::kMemoryKept);
    bios.guest.ah() = bios.data.get(bda::kColumns);
    bios.guest.bh() = bios.data.get(bda::kActivePage);
}

void write_string(BiosContext& bios) {
    constexpr u8 kMovesCursor = 1;
    constexpr u8 kHasAttributes = 2;
    Guest& guest = bios.guest;
    const unsigned page = guest.bh();
    // Text that goes on from the cursor is a stream, as teletype output is.
    const Cursor before = Screen(bios).cursor(page);
    const bool is_stream = (guest.al() & kMovesCursor) != 0 && before == cursor_in(guest.dx());
    Screen screen = is_stream ? Screen(bios) : screen_to_draw_on(bios);
    screen.move_cursor(page, cursor_in(guest.dx()));
    u16 offset = guest.bp();
    const auto next_byte = [&] { return guest.read<u8>(guest.linear(Es, offset++)); };
    for (unsigned left = guest.cx(); left > 0; --left) {
        const u8 character = next_byte();
        const u8 attribute = (guest.al() & kHasAttributes) != 0 ? next_byte() : u8{guest.bl()};
        if (is_stream && bios.events.teletype) bios.events.teletype(character);
        screen.teletype(page, character, attribute, true);
    }
    if ((guest.al() & kMovesCursor) == 0) screen.move_cursor(page, before);
}

constexpr BiosCall kVideoCalls[] = {
    {0x00, set_mode},
    {0x01, set_cursor_lines},
    {0x02, set_cursor_position},
    {0x03, get_cursor},
    {0x04, read_light_pen},
    {0x05, select_page},
    {0x06, scroll_window<1>},
    {0x07, scroll_window<-1>},
    {0x08, read_character},
    {0x09, write_characters<true>},
    {0x0A, write_characters<false>},
    {0x0B, set_cga_palette},
    {0x0C, write_pixel},
    {0x0D, read_pixel},
    {0x0E, write_teletype},
    {0x0F, get_mode},
    {0x10, palette_service},
    {0x11, font_service},
    {0x12, configuration_service},
    {0x13, write_string},
    {0x1A, display_code_service},
    {0x1B, get_video_information},
    {0x1C, video_state_service},
    {0x4F, vesa_service},
};

/// An unknown function is a probe for another maker's card, and unchanged registers mean "no".
void video_service(BiosContext& bios) { dispatch(bios, kVideoCalls, bios.guest.ah()); }

}  // namespace

void add_video_services(BiosContext& bios) {
    bios.add_service(0x10, "INT 10h", video_service);
    bios.vectors[0x6D] = bios.vectors[0x10];
    bios.vectors[kUpperCgaFontVector] = VideoRom::kUpperHalfOfFont8;
    bios.entries.vesa_window_call = bios.add_hypercall("VESA window", vesa_window_call);
    bios.rom.add_code({op::kRetf});
}

}  // namespace turbo86::bios
