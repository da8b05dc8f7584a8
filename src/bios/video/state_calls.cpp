// INT 10h, functions 12h, 1Ah, 1Bh and 1Ch: options, and what the card is doing.

#include "bios/video/video_calls.h"

namespace turbo86::bios {
namespace {

constexpr u8 kColourVga = 0x08;

/// Sets AL to the function's number, by which these calls show that they exist.
void confirm_function(BiosContext& bios) { bios.guest.al() = bios.guest.ah(); }

void get_ega_information(BiosContext& bios) {
    constexpr u8 k256KiB = 3;
    bios.guest.bh() = bios.data.has(bda::kVideoControl, video_control::kMonochrome) ? 1 : 0;
    bios.guest.bl() = k256KiB;
    bios.guest.cx() = bios.data.get(bda::kVideoSwitches) & 0x0F;
}

void choose_scan_lines(BiosContext& bios) {
    enum : u8 { Lines200, Lines350, Lines400 };
    const u8 choice = bios.guest.al();
    if (choice > Lines400) return;
    bios.data.set_bits(bda::kModeSetOptions, mode_option::k200Lines, choice == Lines200);
    bios.data.set_bits(bda::kModeSetOptions, mode_option::k400Lines, choice == Lines400);
    bios.data.set(bda::kVideoSwitches, choice == Lines200 ? 0x08 : 0x09);
    confirm_function(bios);
}

void choose_palette_loading(BiosContext& bios) {
    bios.data.set_bits(bda::kModeSetOptions, mode_option::kKeepPalette, bios.guest.al() != 0);
    confirm_function(bios);
}

void choose_grey_summing(BiosContext& bios) {
    bios.data.set_bits(bda::kModeSetOptions, mode_option::kSumToGrey, bios.guest.al() == 0);
    confirm_function(bios);
}

void choose_cursor_scaling(BiosContext& bios) {
    bios.data.set_bits(bda::kVideoControl, video_control::kLiteralCursor, bios.guest.al() != 0);
    confirm_function(bios);
}

void switch_screen(BiosContext& bios) {
    u8& clocking = bios.vga.registers.sequencer[vga::sequencer::Clocking];
    clocking = (clocking & ~vga::sequencer::kScreenOff) |
               (bios.guest.al() != 0 ? vga::sequencer::kScreenOff : 0);
    confirm_function(bios);
}

constexpr BiosCall kConfigurationCalls[] = {
    {0x10, get_ega_information}, {0x30, choose_scan_lines},   {0x31, choose_palette_loading},
    {0x32, confirm_function},    {0x33, choose_grey_summing}, {0x34, choose_cursor_scaling},
    {0x36, switch_screen},
};

// The two stretches of the data area that belong to the video BIOS.
constexpr BiosVariable<std::array<u8, 30>> kCgaVariables{bda::kVideoMode.offset};
constexpr BiosVariable<std::array<u8, 7>> kEgaVariables{bda::kLastRow.offset};

struct [[gnu::packed]] VideoInformation {
    u32 capabilities;
    u8 cga_variables[30];
    u8 rows;
    u16 character_height;
    u8 active_display;
    u8 other_display;
    u16 colours;
    u8 pages;
    u8 scan_lines;
    u8 font_blocks[2];
    u8 options;
    u8 reserved[3];
    u8 memory_size;
    u8 unused[14];
};
static_assert(sizeof(VideoInformation) == 64);

struct SavedVideoState {
    vga::Registers registers;
    std::array<u8, 30> cga_variables;
    std::array<u8, 7> ega_variables;
    std::array<FarPointer, 2> fonts;
    vga::Dac dac;

    /// Visits the pieces of the parts that the bits choose, in the order of the guest's buffer.
    template <typename Visit>
    void for_each_piece(u16 parts, Visit visit) {
        enum : u16 { Hardware = 1, Variables = 2, Colours = 4, SuperVga = 8 };
        const auto piece = [&]<typename T>(u16 part, T& object) {
            static_assert(std::has_unique_object_representations_v<T>);
            if ((parts & part) != 0)
                visit(std::span(reinterpret_cast<u8*>(&object), sizeof object));
        };
        piece(Hardware | SuperVga, registers);
        piece(Variables, cga_variables);
        piece(Variables, ega_variables);
        piece(Variables, fonts);
        piece(Colours, dac);
    }
};

SavedVideoState present_video_state(BiosContext& bios) {
    return {bios.vga.registers,
            bios.data.get(kCgaVariables),
            bios.data.get(kEgaVariables),
            {bios.guest.vector(kUpperCgaFontVector), bios.guest.vector(kGraphicsFontVector)},
            bios.vga.dac};
}

u32 video_state_size(u16 parts) {
    u32 size = 0;
    SavedVideoState{}.for_each_piece(parts, [&](std::span<u8> piece) { size += piece.size(); });
    return size;
}

void save_video_state(BiosContext& bios, u16 parts, u32 address) {
    present_video_state(bios).for_each_piece(parts, [&](std::span<u8> piece) {
        bios.guest.write_bytes(address, piece);
        address += piece.size();
    });
}

void restore_video_state(BiosContext& bios, u16 parts, u32 address) {
    SavedVideoState state = present_video_state(bios);
    state.for_each_piece(parts, [&](std::span<u8> piece) {
        bios.guest.read_bytes(address, piece);
        address += piece.size();
    });
    bios.vga.note_drawing();
    bios.vga.registers = state.registers;
    bios.vga.dac = state.dac;
    bios.vga.memory.update();
    bios.data.set(kCgaVariables, state.cga_variables);
    bios.data.set(kEgaVariables, state.ega_variables);
    bios.guest.set_vector(kUpperCgaFontVector, state.fonts[0]);
    bios.guest.set_vector(kGraphicsFontVector, state.fonts[1]);
}

}  // namespace

void configuration_service(BiosContext& bios) {
    dispatch(bios, kConfigurationCalls, bios.guest.bl());
}

void display_code_service(BiosContext& bios) {
    if (bios.guest.al() == 0) bios.guest.bx() = kColourVga;
    if (bios.guest.al() <= 1) confirm_function(bios);
}

void get_video_information(BiosContext& bios) {
    constexpr u8 kScaledCursor = 0x10;
    if (bios.guest.bx() != 0) return;
    const DataArea& data = bios.data;
    const VideoMode& mode = current_mode(bios);
    const vga::Registers& registers = bios.vga.registers;
    const unsigned lines =
        registers.doubles_lines() || mode.height == 200 ? 200 : registers.blank_line();
    const u8 maps = registers.sequencer[vga::sequencer::CharacterMap];

    VideoInformation information{};
    information.capabilities = VideoRom::kSegment << 16 | VideoRom::kCapabilities.offset;
    store_unaligned(information.cga_variables, data.get(kCgaVariables));
    information.rows = data.get(bda::kLastRow) + 1;
    information.character_height = data.get(bda::kCharacterHeight);
    information.active_display = kColourVga;
    information.colours =
        mode.is_monochrome() || mode.bits_per_pixel > 8 ? 0 : 1 << mode.bits_per_pixel;
    information.pages = mode.page_count();
    information.scan_lines = lines >= 480 ? 3 : lines >= 400 ? 2 : lines >= 350 ? 1 : 0;
    information.font_blocks[0] = (maps & 3) | (maps >> 2 & 4);
    information.font_blocks[1] = (maps >> 2 & 3) | (maps >> 3 & 4);
    information.options =
        (data.get(bda::kModeSetOptions) & 0x0F) | (data.get(bda::kCgaMode) & kCgaBlink) |
        (data.has(bda::kVideoControl, video_control::kLiteralCursor) ? 0 : kScaledCursor);
    information.memory_size = 3;
    bios.guest.write<VideoInformation>(bios.guest.linear(Es, bios.guest.di()), information);
    confirm_function(bios);
}

bool run_video_state_call(BiosContext& bios, u8 function) {
    enum : u8 { GetSize, Save, Restore };
    Guest& guest = bios.guest;
    if (function == GetSize) guest.bx() = (video_state_size(guest.cx()) + 63) / 64;
    if (function == Save) save_video_state(bios, guest.cx(), guest.linear(Es, guest.bx()));
    if (function == Restore) restore_video_state(bios, guest.cx(), guest.linear(Es, guest.bx()));
    return function <= Restore;
}

void video_state_service(BiosContext& bios) {
    if (run_video_state_call(bios, bios.guest.al())) confirm_function(bios);
}

}  // namespace turbo86::bios
