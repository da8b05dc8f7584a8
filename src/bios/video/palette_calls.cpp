// INT 10h, functions 0Bh and 10h.

#include "bios/video/video_calls.h"

namespace turbo86::bios {
namespace {

namespace atc = vga::atc;

auto& attributes_to_change(BiosContext& bios) {
    bios.vga.note_drawing();
    return bios.vga.registers.attribute;
}

u32 palette_buffer(Guest& guest) { return guest.linear(Es, guest.dx()); }

void store_colour(BiosContext& bios, u8 index, vga::DacEntry colour) {
    bios.vga.note_drawing();
    for (u8& level : colour) level &= bios.vga.dac.bits == 8 ? 0xFF : 0x3F;
    if (bios.data.has(bda::kModeSetOptions, mode_option::kSumToGrey)) sum_to_grey(colour);
    bios.vga.dac.colours[index] = colour;
}

void set_palette_register(BiosContext& bios) {
    if (bios.guest.bl() < atc::Count) attributes_to_change(bios)[bios.guest.bl()] = bios.guest.bh();
}

void set_border(BiosContext& bios) { attributes_to_change(bios)[atc::Overscan] = bios.guest.bh(); }

/// Of the 17 bytes of a whole palette, the last is the border.
constexpr unsigned register_of_palette_byte(unsigned index) {
    return index < 16 ? index : unsigned{atc::Overscan};
}

void set_whole_palette(BiosContext& bios) {
    for (unsigned i = 0; i <= 16; ++i) {
        attributes_to_change(bios)[register_of_palette_byte(i)] =
            bios.guest.read<u8>(palette_buffer(bios.guest) + i);
    }
}

void set_attribute_mode(BiosContext& bios, u8 bit, bool on) {
    u8& mode = bios.vga.registers.attribute[atc::Mode];
    mode = on ? mode | bit : mode & ~bit;
}

void choose_blinking(BiosContext& bios) {
    if (bios.guest.bl() > 1) return;
    set_attribute_mode(bios, atc::kBlink, bios.guest.bl() == 1);
    bios.data.set_bits(bda::kCgaMode, kCgaBlink, bios.guest.bl() == 1);
}

void get_palette_register(BiosContext& bios) {
    if (bios.guest.bl() < atc::Count)
        bios.guest.bh() = bios.vga.registers.attribute[bios.guest.bl()];
}

void get_border(BiosContext& bios) {
    bios.guest.bh() = bios.vga.registers.attribute[atc::Overscan];
}

void get_whole_palette(BiosContext& bios) {
    for (unsigned i = 0; i <= 16; ++i) {
        bios.guest.write<u8>(palette_buffer(bios.guest) + i,
                             bios.vga.registers.attribute[register_of_palette_byte(i)]);
    }
}

void set_colour(BiosContext& bios) {
    Guest& guest = bios.guest;
    store_colour(bios, guest.bl(), {guest.dh(), guest.ch(), guest.cl()});
}

void set_colours(BiosContext& bios) {
    Guest& guest = bios.guest;
    for (unsigned i = 0; i < guest.cx(); ++i) {
        store_colour(bios, guest.bl() + i,
                     guest.read<vga::DacEntry>(palette_buffer(guest) + 3 * i));
    }
}

bool has_sixteen_colour_pages(const BiosContext& bios) {
    return (bios.vga.registers.attribute[atc::Mode] & atc::kSelectBits54) != 0;
}

void select_colour_page(BiosContext& bios) {
    const u8 value = bios.guest.bh();
    if (bios.guest.bl() == 0) return set_attribute_mode(bios, atc::kSelectBits54, value != 0);
    attributes_to_change(bios)[atc::ColourSelect] =
        (has_sixteen_colour_pages(bios) ? value : value << 2) & 15;
}

void get_colour(BiosContext& bios) {
    const auto [red, green, blue] = bios.vga.dac.colours[bios.guest.bl()];
    bios.guest.dh() = red;
    bios.guest.cx() = green << 8 | blue;
}

void get_colours(BiosContext& bios) {
    Guest& guest = bios.guest;
    for (unsigned i = 0; i < guest.cx(); ++i) {
        guest.write<vga::DacEntry>(palette_buffer(guest) + 3 * i,
                                   bios.vga.dac.colours[(guest.bl() + i) % 256]);
    }
}

void set_pixel_mask(BiosContext& bios) { bios.vga.dac.pixel_mask = bios.guest.bl(); }

void get_pixel_mask(BiosContext& bios) { bios.guest.bl() = bios.vga.dac.pixel_mask; }

void get_colour_page(BiosContext& bios) {
    const u8 select = bios.vga.registers.attribute[atc::ColourSelect] & 15;
    bios.guest.bx() = has_sixteen_colour_pages(bios) ? select << 8 | 1 : select >> 2 << 8;
}

void turn_colours_grey(BiosContext& bios) {
    for (unsigned i = 0; i < bios.guest.cx(); ++i)
        sum_to_grey(bios.vga.dac.colours[(bios.guest.bl() + i) % 256]);
}

constexpr BiosCall kPaletteCalls[] = {
    {0x00, set_palette_register}, {0x01, set_border},           {0x02, set_whole_palette},
    {0x03, choose_blinking},      {0x07, get_palette_register}, {0x08, get_border},
    {0x09, get_whole_palette},    {0x10, set_colour},           {0x12, set_colours},
    {0x13, select_colour_page},   {0x15, get_colour},           {0x17, get_colours},
    {0x18, set_pixel_mask},       {0x19, get_pixel_mask},       {0x1A, get_colour_page},
    {0x1B, turn_colours_grey},
};

}  // namespace

void sum_to_grey(vga::DacEntry& colour) {
    const auto [red, green, blue] = colour;
    colour.fill((30 * red + 59 * green + 11 * blue + 50) / 100);
}

void set_cga_palette(BiosContext& bios) {
    constexpr u8 kBrightPalette = 0x10;
    constexpr u8 kCyanPalette = 0x20;
    const u8 value = bios.guest.bl();
    const VideoMode& mode = current_mode(bios);
    auto& attributes = attributes_to_change(bios);
    u8 colours = bios.data.get(bda::kCgaColours);
    if (bios.guest.bh() == 0) {
        colours = (colours & ~0x1FU) | (value & 0x1F);
        const u8 colour = (value & 7) | (value & 8) << 1;
        attributes[atc::Overscan] = colour;
        if (!mode.is_text()) attributes[0] = colour;
    } else {
        colours = (colours & ~kCyanPalette) | ((value & 1) != 0 ? kCyanPalette : 0);
    }
    bios.data.set(bda::kCgaColours, colours);
    if (mode.kind != ModeKind::Cga4) return;
    for (unsigned i = 1; i < 4; ++i) {
        attributes[i] =
            2 * i + ((colours & kCyanPalette) != 0 ? 1 : 0) + (colours & kBrightPalette);
    }
}

void palette_service(BiosContext& bios) { dispatch(bios, kPaletteCalls, bios.guest.al()); }

}  // namespace turbo86::bios
