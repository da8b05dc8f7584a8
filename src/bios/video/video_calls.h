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

constexpr u8 kCgaBlink = 0x20;  ///< Of bda::kCgaMode.

void set_video_mode(Context& bios, const VideoMode& mode, bool keep_memory);
/// The first line is in the high byte, and both count as on a CGA unless that is turned off.
void set_cursor_shape(Context& bios, u16 shape);
void load_font(Context& bios, std::span<const u8> glyphs, unsigned height, unsigned first,
               unsigned block);
void sum_to_grey(vga::DacEntry& colour);

/// Function 1Ch and its VESA twin. False if there is no such subfunction.
bool run_video_state_call(Context& bios, u8 function);

void set_cga_palette(Context& bios);
void palette_service(Context& bios);
void font_service(Context& bios);
void configuration_service(Context& bios);
void display_code_service(Context& bios);
void get_video_information(Context& bios);
void video_state_service(Context& bios);
void vesa_service(Context& bios);
void vesa_window_call(Context& bios);

}  // namespace turbo86::bios
