#pragma once

#include <string>

#include "devices/vga/picture.h"

namespace turbo86 {

enum class ColourDepth : u8 { Sixteen, Indexed256, Direct };

/// What the terminal can show, by the variables TERM and COLORTERM.
ColourDepth colour_depth();

struct TerminalSize {
    unsigned columns = 80;
    unsigned rows = 24;

    bool operator==(const TerminalSize&) const = default;
};

/// Makes the escape sequences that bring a terminal from the last picture to the next.
class Painter {
public:
    explicit Painter(ColourDepth depth) : depth_(depth) {}

    /// Forgets what the terminal shows.
    void start_over(TerminalSize size);

    /// Paints a text screen. A terminal that is too small shows the part around the cursor.
    std::string paint(const TextScreen& screen);
    /// Scales the frame down to two pixels a cell.
    std::string paint(const Frame& frame);

    /// A row as an ordinary line, without its end, to stay behind in the shell's output. Grey on
    /// black becomes the terminal's own colours.
    std::string line_of(const TextScreen& screen, unsigned row) const;

    /// Where a cell of the terminal lies in the last picture, in its cells.
    TextPosition locate(TextPosition cell) const {
        return {cell.column + origin_.column, cell.row + origin_.row};
    }
    /// The size of the last picture, in cells.
    TerminalSize extent() const { return extent_; }

private:
    struct Style {
        Rgb ink = 0;
        Rgb paper = 0;
        bool blinks = false;

        bool operator==(const Style&) const = default;
    };
    struct Cell {
        u8 character = ' ';
        Style style;

        bool operator==(const Cell&) const = default;
    };

    static Style style_of(const TextScreen& screen, u8 attribute);
    std::string select(const Style& style) const;
    std::string colour_parameters(Rgb colour, bool is_paper) const;
    std::string update(std::vector<Cell> cells, TerminalSize area,
                       std::optional<TextPosition> cursor);

    ColourDepth depth_;
    TerminalSize size_;
    TerminalSize extent_;
    TextPosition origin_;
    TerminalSize shown_area_;
    std::vector<Cell> shown_;
    std::optional<TextPosition> shown_cursor_;
};

}  // namespace turbo86
