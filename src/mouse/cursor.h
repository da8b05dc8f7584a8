#pragma once

#include <array>
#include <optional>

#include "bus/physical_memory.h"
#include "devices/vga/picture.h"

namespace turbo86 {

/// The mouse cursor of the graphics modes: what is there is ANDed with one mask and XORed with the
/// other. A word is a row, from its top bit.
struct CursorShape {
    static constexpr int kSize = 16;
    using Mask = std::array<u16, kSize>;

    static CursorShape arrow();
    /// Draws the cursor with its hot spot at this pixel.
    void draw(Frame& frame, int x, int y) const;

    Mask keep{};
    Mask invert{};
    i16 hot_x = 0;
    i16 hot_y = 0;
};

/// The AND and XOR masks that the text cursor applies to the character and attribute of a cell.
struct TextCursorMasks {
    u16 keep = 0x77FF;
    u16 invert = 0x7700;
};

/// The mouse cursor of the text modes, which changes a cell of video memory.
class TextCursor {
public:
    explicit TextCursor(PhysicalMemory& memory) : memory_(memory) {}

    void show(u32 physical, TextCursorMasks masks);
    /// Puts back what was there, unless the program has written over the cursor.
    void hide();
    /// Drops the saved cell without putting it back, as the screen has been cleared.
    void forget() { shown_.reset(); }

private:
    struct CoveredCell {
        u32 physical;
        u16 before;
        u16 after;
    };

    PhysicalMemory& memory_;
    std::optional<CoveredCell> shown_;
};

}  // namespace turbo86
