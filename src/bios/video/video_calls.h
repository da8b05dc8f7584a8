#pragma once

#include "bios/video/screen.h"

// What the files of INT 10h share.
namespace turbo86::bios {

namespace video_control {  // Of bda::kVideoControl.
constexpr u8 kLiteralCursor = 0x01;
constexpr u8 kMonochrome = 0x02;
constexpr u8 kFullMemory = 0x60;
constexpr u8 kMemoryKept = 0x80;
}  // namespace video_control

namespace mode_option {  // Of bda::kModeSetOptions.
constexpr u8 kVgaActive = 0x01;
constexpr u8 kSumToGrey = 0x02;
constexpr u8 kKeepPalette = 0x08;
constexpr u8 k400Lines = 0x10;
constexpr u8 kDisplaySwitching = 0x40;
constexpr u8 k200Lines = 0x80;
}  // namespace mode_option

constexpr u8 kCgaBlink = 0x20;  ///< A bit of bda::kCgaMode.

void set_video_mode(BiosContext& bios, const VideoMode& mode, bool keep_memory);
/// Sets the cursor's first line from the high byte of `shape`, and its last from the low byte. Both
/// count as on a CGA, unless that emulation is turned off.
void set_cursor_shape(BiosContext& bios, u16 shape);
void load_font(BiosContext& bios, std::span<const u8> glyphs, unsigned height, unsigned first,
               unsigned block);
void sum_to_grey(vga::DacEntry& colour);

/// Serves function 1Ch and its VESA twin. Returns false if there is no such subfunction.
bool run_video_state_call(BiosContext& bios, u8 function);

void set_cga_palette(BiosContext& bios);
void palette_service(BiosContext& bios);
void font_service(BiosContext& bios);
void configuration_service(BiosContext& bios);
void display_code_service(BiosContext& bios);
void get_video_information(BiosContext& bios);
void video_state_service(BiosContext& bios);
void vesa_service(BiosContext& bios);
void vesa_window_call(BiosContext& bios);

}  // namespace turbo86::bios
