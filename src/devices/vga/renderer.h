#pragma once

#include "devices/vga/picture.h"
#include "devices/vga/registers.h"
#include "devices/vga/video_memory.h"

namespace turbo86::vga {

/// Which of the things that blink are lit just now.
struct BlinkPhase {
    bool cursor = true;
    bool text = true;
};

/// Where a font lies in plane 2. Each character has kGlyphStride bytes.
constexpr u32 font_address(unsigned block) {
    return (block & 3) * 0x4000 + (block >> 2 & 1) * 0x2000;
}
constexpr u32 kGlyphStride = 32;

FrameSize frame_size(const Registers& registers);

/// Draws a whole frame from the registers as they are now.
void render(const Registers& registers, const Dac& dac, VideoMemory& memory, BlinkPhase lit,
            Frame& frame);

TextScreen text_screen(const Registers& registers, const Dac& dac, VideoMemory& memory);

}  // namespace turbo86::vga
