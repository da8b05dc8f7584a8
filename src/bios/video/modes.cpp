#include "bios/video/modes.h"

#include <algorithm>
#include <bit>

#include "devices/vga/video_memory.h"

namespace turbo86::bios {
namespace {

using enum ModeKind;

constexpr VideoMode kVideoModes[] = {
    {0x00, 0, Text, 320, 400, 16, 4},          {0x01, 0, Text, 320, 400, 16, 4},
    {0x02, 0, Text, 640, 400, 16, 4},          {0x03, 0, Text, 640, 400, 16, 4},
    {0x04, 0, Cga4, 320, 200, 8, 2},           {0x05, 0, Cga4, 320, 200, 8, 2},
    {0x06, 0, Cga2, 640, 200, 8, 1},           {0x07, 0, Text, 640, 400, 16, 4},
    {0x0D, 0, Planar, 320, 200, 8, 4},         {0x0E, 0, Planar, 640, 200, 8, 4},
    {0x0F, 0, Planar, 640, 350, 14, 2},        {0x10, 0, Planar, 640, 350, 14, 4},
    {0x11, 0, Planar, 640, 480, 16, 1},        {0x12, 0, Planar, 640, 480, 16, 4},
    {0x13, 0, Chain4, 320, 200, 8, 8},         {0x20, 0x100, Packed, 640, 400, 16, 8},
    {0x21, 0x101, Packed, 640, 480, 16, 8},    {0x6A, 0x102, Planar, 800, 600, 16, 4},
    {0x23, 0x103, Packed, 800, 600, 16, 8},    {0x24, 0x104, Planar, 1024, 768, 16, 4},
    {0x25, 0x105, Packed, 1024, 768, 16, 8},   {0x26, 0x106, Planar, 1280, 1024, 16, 4},
    {0x27, 0x107, Packed, 1280, 1024, 16, 8},  {0x28, 0x108, Text, 640, 480, 8, 4},
    {0x29, 0x109, Text, 1056, 400, 16, 4},     {0x2A, 0x10A, Text, 1056, 350, 8, 4},
    {0x2B, 0x10B, Text, 1056, 400, 8, 4},      {0x2C, 0x10C, Text, 1056, 480, 8, 4},
    {0x2D, 0x10D, Packed, 320, 200, 8, 15},    {0x2E, 0x10E, Packed, 320, 200, 8, 16},
    {0x2F, 0x10F, Packed, 320, 200, 8, 24},    {0x30, 0x110, Packed, 640, 480, 16, 15},
    {0x31, 0x111, Packed, 640, 480, 16, 16},   {0x32, 0x112, Packed, 640, 480, 16, 24},
    {0x33, 0x113, Packed, 800, 600, 16, 15},   {0x34, 0x114, Packed, 800, 600, 16, 16},
    {0x35, 0x115, Packed, 800, 600, 16, 24},   {0x36, 0x116, Packed, 1024, 768, 16, 15},
    {0x37, 0x117, Packed, 1024, 768, 16, 16},  {0x38, 0x118, Packed, 1024, 768, 16, 24},
    {0x39, 0x119, Packed, 1280, 1024, 16, 15}, {0x3A, 0x11A, Packed, 1280, 1024, 16, 16},
    {0x3B, 0x11B, Packed, 1280, 1024, 16, 24}, {0x40, 0x120, Packed, 320, 200, 8, 8},
    {0x41, 0x121, Packed, 320, 200, 8, 32},    {0x42, 0x122, Packed, 320, 240, 8, 8},
    {0x43, 0x123, Packed, 320, 240, 8, 16},    {0x44, 0x124, Packed, 320, 240, 8, 32},
    {0x45, 0x125, Packed, 400, 300, 8, 8},     {0x46, 0x126, Packed, 400, 300, 8, 16},
    {0x47, 0x127, Packed, 512, 384, 8, 8},     {0x48, 0x128, Packed, 512, 384, 8, 16},
    {0x49, 0x129, Packed, 640, 400, 16, 16},   {0x4A, 0x12A, Packed, 640, 400, 16, 32},
    {0x4B, 0x12B, Packed, 640, 480, 16, 32},   {0x4C, 0x12C, Packed, 800, 600, 16, 32},
    {0x4D, 0x12D, Packed, 1024, 768, 16, 32},
};

}  // namespace

unsigned VideoMode::pitch() const {
    if (kind == Text || kind == Cga4) return 2 * columns();
    return kind == Chain4 || kind == Packed ? width * ((bits_per_pixel + 7) / 8) : columns();
}

u32 VideoMode::page_size() const {
    if (kind == Chain4) return 0x2000;  // As IBM has it, although it is of no use.
    if (kind == Text) return std::bit_ceil(pitch() * rows());
    if (kind == Packed || (kind == Planar && height >= 480))
        return (pitch() * height + 0xFFF) & ~0xFFFU;
    return std::bit_ceil(pitch() * height);
}

unsigned VideoMode::page_count() const {
    if (kind == Cga4 || kind == Cga2 || kind == Chain4) return 1;
    if (kind == Packed) return vga::VideoMemory::kPackedSize / ((page_size() + 0xFFFF) & ~0xFFFFU);
    return std::clamp((kind == Text ? 32 * kKiB : 64 * kKiB) / page_size(), 1U, 8U);
}

u16 VideoMode::segment() const {
    if (kind == Text && is_monochrome()) return 0xB000;
    return kind == Text || kind == Cga4 || kind == Cga2 ? 0xB800 : 0xA000;
}

std::span<const VideoMode> video_modes() { return kVideoModes; }

const VideoMode* find_video_mode(u16 number) {
    const auto* mode = std::ranges::find_if(kVideoModes, [number](const VideoMode& it) {
        return number == (number > 0xFF ? it.vesa_number : it.number);
    });
    return mode != std::end(kVideoModes) ? mode : nullptr;
}

VideoMode with_scan_lines(VideoMode mode, unsigned lines) {
    if (!mode.is_text() || mode.vesa_number != 0) return mode;
    mode.height = mode.is_monochrome() ? std::max(lines, 350U) : lines;
    mode.character_height = mode.height / 25;
    return mode;
}

}  // namespace turbo86::bios
