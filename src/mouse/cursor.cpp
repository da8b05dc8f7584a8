#include "mouse/cursor.h"

namespace turbo86 {

CursorShape CursorShape::arrow() {
    constexpr Mask kBody{0x0000, 0x4000, 0x6000, 0x7000, 0x7800, 0x7C00, 0x7E00, 0x7F00,
                         0x7F80, 0x7C00, 0x6C00, 0x4600, 0x0600, 0x0300, 0x0300, 0x0000};
    CursorShape shape{.invert = kBody};
    // A black outline keeps it visible on white.
    for (int row = 0; row < kSize; ++row) {
        const u16 near = kBody[row] | kBody[(row + 1) % kSize] | kBody[(row + kSize - 1) % kSize];
        shape.keep[row] = ~(near | near << 1 | near >> 1);
    }
    return shape;
}

void CursorShape::draw(Frame& frame, int x, int y) const {
    constexpr Rgb kWhite = 0xFFFFFF;
    for (int row = 0; row < kSize; ++row) {
        for (int column = 0; column < kSize; ++column) {
            const unsigned across = x - hot_x + column;
            const unsigned down = y - hot_y + row;
            if (across >= frame.width || down >= frame.height) continue;
            Rgb& pixel = frame.pixels[down * frame.width + across];
            const u16 bit = 0x8000 >> column;
            if ((keep[row] & bit) == 0) pixel = 0;
            if ((invert[row] & bit) != 0) pixel ^= kWhite;
        }
    }
}

void TextCursor::show(u32 physical, TextCursorMasks masks) {
    hide();
    const auto before = memory_.read<u16>(physical);
    shown_ = {physical, before, static_cast<u16>((before & masks.keep) ^ masks.invert)};
    memory_.write_value(physical, shown_->after);
}

void TextCursor::hide() {
    if (shown_ && memory_.read<u16>(shown_->physical) == shown_->after) {
        memory_.write_value(shown_->physical, shown_->before);
    }
    shown_.reset();
}

}  // namespace turbo86
