#pragma once

#include <array>
#include <optional>
#include <vector>

#include "support/types.h"

namespace turbo86 {

/// 00RRGGBBh.
using Rgb = u32;

/// What the monitor shows, in the mode's own pixels. Whatever their number, they fill a 4:3 screen.
struct Frame {
    unsigned width = 0;
    unsigned height = 0;
    std::vector<Rgb> pixels;  ///< Row by row, from the top.

    bool operator==(const Frame&) const = default;
};

struct FrameSize {
    unsigned width = 0;
    unsigned height = 0;
};

struct TextCell {
    u8 character = ' ';  ///< In code page 437.
    u8 attribute = 0x07;

    bool operator==(const TextCell&) const = default;
};

struct TextPosition {
    unsigned column = 0;
    unsigned row = 0;

    bool operator==(const TextPosition&) const = default;
};

/// The visible page of a text mode.
struct TextScreen {
    unsigned columns = 0;
    unsigned rows = 0;
    std::vector<TextCell> cells;         ///< Row by row, from the top.
    std::optional<TextPosition> cursor;  ///< Empty while it is hidden.
    bool blinks = true;  ///< Bit 7 of an attribute means blinking, not a bright background.
    std::array<Rgb, 16> palette{};

    bool operator==(const TextScreen&) const = default;
};

}  // namespace turbo86
