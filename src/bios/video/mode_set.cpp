#include <algorithm>

#include "bios/video/fonts.h"
#include "bios/video/video_calls.h"

namespace turbo86::bios {
namespace {

constexpr u16 kBlankCell = 0x0720;
constexpr u32 kTextMemorySize = 32 * kKiB;
constexpr u16 kUnderlineCursor = 0x0607;

unsigned chosen_scan_lines(const DataArea& data) {
    if (data.has(bda::kModeSetOptions, mode_option::k400Lines)) return 400;
    return data.has(bda::kModeSetOptions, mode_option::k200Lines) ? 200 : 350;
}

void describe_mode(BiosContext& bios, const VideoMode& mode, bool keep_memory) {
    constexpr std::array<u8, 8> kCgaModeRegister{0x2C, 0x28, 0x2D, 0x29, 0x2A, 0x2E, 0x1E, 0x29};
    DataArea& data = bios.data;
    data.set(bda::kVideoMode, mode.number);
    data.set(bda::kColumns, mode.columns());
    data.set(bda::kLastRow, mode.rows() - 1);
    data.set(bda::kCharacterHeight, mode.character_height);
    data.set(bda::kPageSize, std::min(mode.page_size(), 0xF000U));
    data.set(bda::kPageStart, 0);
    data.set(bda::kActivePage, 0);
    for (unsigned page = 0; page < Screen::kPages; ++page) data.set(bda::kCursors[page], {});
    data.set(bda::kCursorShape, mode.is_text() ? kUnderlineCursor : 0);
    data.set(bda::kCrtcPort,
             mode.is_monochrome() ? vga::port::kMonoCrtcIndex : vga::port::kCrtcIndex);
    data.set(bda::kCgaMode, kCgaModeRegister[std::min<unsigned>(mode.number, 7)]);
    data.set(bda::kCgaColours, mode.kind == ModeKind::Cga2 ? 0x3F : 0x30);
    data.set_bits(bda::kVideoControl, video_control::kMonochrome, mode.is_monochrome());
    data.set_bits(bda::kVideoControl, video_control::kMemoryKept, keep_memory);
    bios.bus.memory.write_value(kGraphicsFontVector * sizeof(FarPointer),
                                VideoRom::font(mode.is_text() ? 8 : mode.character_height));
}

void program_registers(BiosContext& bios, const VideoMode& mode) {
    Vga& card = bios.vga;
    const auto old_attributes = card.registers.attribute;
    card.registers = registers_for(mode);
    card.dac.bits = 6;
    if (bios.data.has(bda::kModeSetOptions, mode_option::kKeepPalette)) {
        std::copy_n(old_attributes.begin(), 16, card.registers.attribute.begin());
    } else {
        card.dac.pixel_mask = 0xFF;
        load_default_colours(mode, card.dac);
        if (bios.data.has(bda::kModeSetOptions, mode_option::kSumToGrey))
            std::ranges::for_each(card.dac.colours, sum_to_grey);
    }
    card.memory.update();
}

void fill_memory(BiosContext& bios, const VideoMode& mode, bool keep_memory) {
    using vga::VideoMemory;
    VideoMemory& memory = bios.vga.memory;
    if (mode.is_text()) {
        load_font(bios, builtin_font(mode.character_height), mode.character_height, 0, 0);
        if (!keep_memory) memory.fill(vga::Layout::OddEven, 0, kTextMemorySize, kBlankCell);
    } else if (!keep_memory && mode.kind != ModeKind::Packed) {
        const u32 size = mode.vesa_number != 0 ? VideoMemory::kPlaneSize : VideoMemory::kBankSize;
        for (u32 plane = 0; plane < 4; ++plane)
            memory.fill(vga::Layout::Planes, plane * VideoMemory::kPlaneSize, size, 0);
    }
}

}  // namespace

void set_video_mode(BiosContext& bios, const VideoMode& listed, bool keep_memory) {
    const VideoMode mode = with_scan_lines(listed, chosen_scan_lines(bios.data));
    bios.vga.note_drawing();
    bios.video_rom.fill();
    bios.uses_frame_buffer = false;
    if (mode.kind == ModeKind::Packed) {
        if (!keep_memory) bios.vga.memory.clear_packed();
        bios.vga.memory.map_frame_buffer();
    }
    program_registers(bios, mode);
    fill_memory(bios, mode, keep_memory);
    describe_mode(bios, mode, keep_memory);
    if (bios.events.video_mode_set) bios.events.video_mode_set();
}

void set_cursor_shape(BiosContext& bios, u16 shape) {
    bios.data.set(bda::kCursorShape, shape);
    u8 first = shape >> 8;
    u8 last = shape & vga::crtc::kScanLineBits;
    const unsigned height = bios.vga.registers.lines_per_row();
    const bool scaled = !bios.data.has(bda::kVideoControl, video_control::kLiteralCursor);
    if (scaled && height > 8 && first <= last && last > 3 && last < 8) {
        const unsigned thickness = last - first;
        last = thickness <= 2 ? height - 2 : height - 1;
        first = thickness <= 2 ? last - thickness : first <= 2 ? first : height / 2;
    }
    bios.vga.registers.crtc[vga::crtc::CursorStart] = first & 0x3F;
    bios.vga.registers.crtc[vga::crtc::CursorEnd] = last;
}

void set_up_video(BiosContext& bios) {
    using namespace mode_option;
    const VideoMode& mode = *find_video_mode(3);
    bios.data.set(bda::kVideoControl, video_control::kFullMemory);
    bios.data.set(bda::kVideoSwitches, 0x09);  // An enhanced colour display.
    bios.data.set(bda::kModeSetOptions, kVgaActive | k400Lines | kDisplaySwitching);
    bios.data.set(bda::kDisplayCodeIndex, 0x0B);
    bios.data.set(bda::kVideoTables, VideoRom::kTablePointers);
    program_registers(bios, mode);
    describe_mode(bios, mode, false);
    // Most runs never touch the screen.
    bios.vga.memory.initialise_when_needed([&bios, &mode] { fill_memory(bios, mode, false); });
}

}  // namespace turbo86::bios
