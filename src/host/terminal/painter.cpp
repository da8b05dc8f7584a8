#include "host/terminal/painter.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <span>
#include <utility>

#include "host/glyphs.h"

namespace turbo86 {
namespace {

constexpr u8 kUpperHalfBlock = 0xDF;
constexpr u8 kPlainAttribute = 0x07;

/// The VGA's sixteen colours, in the order of the terminal's.
constexpr std::array<Rgb, 16> kAnsiColours{
    0x000000, 0xAA0000, 0x00AA00, 0xAA5500, 0x0000AA, 0xAA00AA, 0x00AAAA, 0xAAAAAA,
    0x555555, 0xFF5555, 0x55FF55, 0xFFFF55, 0x5555FF, 0xFF55FF, 0x55FFFF, 0xFFFFFF};

constexpr std::array<unsigned, 3> kChannelShifts{16, 8, 0};

int channel_of(Rgb colour, unsigned shift) { return static_cast<int>(colour >> shift & 0xFF); }

int colour_distance(Rgb a, Rgb b) {
    int sum = 0;
    for (const unsigned shift : kChannelShifts) {
        const int gap = channel_of(a, shift) - channel_of(b, shift);
        sum += gap * gap;
    }
    return sum;
}

unsigned nearest_of_16(Rgb colour) {
    const auto distance = [&](Rgb candidate) { return colour_distance(colour, candidate); };
    return std::ranges::min_element(kAnsiColours, {}, distance) - kAnsiColours.begin();
}

/// The nearest of xterm's 256 colours. It skips the first 16, which differ from theme to theme.
unsigned nearest_of_256(Rgb colour) {
    constexpr std::array kCubeLevels{0, 95, 135, 175, 215, 255};
    constexpr unsigned kFirstOfCube = 16;
    constexpr unsigned kFirstGrey = 232;
    unsigned index = 0;
    Rgb in_cube = 0;
    int sum = 0;
    for (const unsigned shift : kChannelShifts) {
        const int value = channel_of(colour, shift);
        const auto* level =
            std::ranges::min_element(kCubeLevels, {}, [&](int it) { return std::abs(it - value); });
        index = index * kCubeLevels.size() + (level - kCubeLevels.begin());
        in_cube |= *level << shift;
        sum += value;
    }
    const int grey_step = std::clamp((sum / 3 - 3) / 10, 0, 23);
    const Rgb grey = (8 + 10 * grey_step) * 0x010101;
    return colour_distance(colour, grey) < colour_distance(colour, in_cube) ? kFirstGrey + grey_step
                                                                            : kFirstOfCube + index;
}

/// The mean colour of one block, when the frame is divided into `across` by `down` blocks.
Rgb scaled_pixel(const Frame& frame, unsigned x, unsigned y, unsigned across, unsigned down) {
    const unsigned left = x * frame.width / across;
    const unsigned right = std::max((x + 1) * frame.width / across, left + 1);
    const unsigned top = y * frame.height / down;
    const unsigned bottom = std::max((y + 1) * frame.height / down, top + 1);
    Rgb mean = 0;
    for (const unsigned shift : kChannelShifts) {
        unsigned sum = 0;
        for (unsigned row = top; row < bottom; ++row) {
            for (unsigned column = left; column < right; ++column) {
                sum += channel_of(frame.pixels[row * frame.width + column], shift);
            }
        }
        mean |= sum / ((right - left) * (bottom - top)) << shift;
    }
    return mean;
}

/// Moves a view of `length` within `whole` no more than it takes to show `wanted`.
unsigned scroll_to(unsigned start, unsigned length, unsigned whole, unsigned wanted) {
    if (wanted >= start + length) start = wanted + 1 - length;
    return std::min({start, wanted, whole - length});
}

std::string move_to(TextPosition place) {
    return fmt::format("\x1B[{};{}H", place.row + 1, place.column + 1);
}

}  // namespace

ColourDepth colour_depth() {
    const char* term = std::getenv("TERM");
    const char* colorterm = std::getenv("COLORTERM");
    const std::string_view claim = colorterm != nullptr ? colorterm : "";
    const std::string_view name = term != nullptr ? term : "";
    if (claim == "truecolor" || claim == "24bit" || name.ends_with("direct")) {
        return ColourDepth::Direct;
    }
    return name.find("256") != std::string_view::npos ? ColourDepth::Indexed256
                                                      : ColourDepth::Sixteen;
}

void Painter::start_over(TerminalSize size) {
    size_ = size;
    shown_.clear();
}

std::string Painter::paint(const TextScreen& screen) {
    extent_ = {screen.columns, screen.rows};
    const TerminalSize area{std::min(screen.columns, size_.columns),
                            std::min(screen.rows, size_.rows)};
    const TextPosition wanted = screen.cursor.value_or(origin_);
    origin_ = {scroll_to(origin_.column, area.columns, screen.columns, wanted.column),
               scroll_to(origin_.row, area.rows, screen.rows, wanted.row)};
    std::vector<Cell> cells;
    for (unsigned row = 0; row < area.rows; ++row) {
        for (unsigned column = 0; column < area.columns; ++column) {
            const TextPosition place = locate({column, row});
            const TextCell cell = screen.cells[place.row * screen.columns + place.column];
            cells.push_back({cell.character, style_of(screen, cell.attribute)});
        }
    }
    std::optional<TextPosition> cursor;
    if (screen.cursor) cursor = {wanted.column - origin_.column, wanted.row - origin_.row};
    return update(std::move(cells), area, cursor);
}

std::string Painter::paint(const Frame& frame) {
    // A cell is about twice as high as wide, so 4:3 is 8 columns for 3 rows.
    const unsigned rows = std::max(std::min(size_.rows, size_.columns * 3 / 8), 1U);
    const unsigned columns = std::min(size_.columns, rows * 8 / 3);
    extent_ = {columns, rows};
    origin_ = {};
    std::vector<Cell> cells;
    for (unsigned row = 0; row < rows; ++row) {
        for (unsigned column = 0; column < columns; ++column) {
            cells.push_back({kUpperHalfBlock,
                             {scaled_pixel(frame, column, 2 * row, columns, 2 * rows),
                              scaled_pixel(frame, column, 2 * row + 1, columns, 2 * rows), false}});
        }
    }
    return update(std::move(cells), extent_, std::nullopt);
}

std::string Painter::line_of(const TextScreen& screen, unsigned row) const {
    const auto is_blank = [&](TextCell cell) {
        return glyph_of(cell.character) == " " && style_of(screen, cell.attribute).paper == 0;
    };
    std::span line(&screen.cells[row * screen.columns], screen.columns);
    while (!line.empty() && is_blank(line.back())) line = line.first(line.size() - 1);
    std::string text;
    u8 attribute = kPlainAttribute;
    for (const TextCell cell : line) {
        if (std::exchange(attribute, cell.attribute) != cell.attribute) {
            text += attribute == kPlainAttribute ? "\x1B[m" : select(style_of(screen, attribute));
        }
        text += glyph_of(cell.character);
    }
    return attribute == kPlainAttribute ? text : text + "\x1B[m";
}

Painter::Style Painter::style_of(const TextScreen& screen, u8 attribute) {
    const unsigned paper = attribute >> 4;
    return {screen.palette[attribute & 0x0F], screen.palette[screen.blinks ? paper & 7 : paper],
            screen.blinks && paper > 7};
}

std::string Painter::select(const Style& style) const {
    return fmt::format("\x1B[0;{}{};{}m", style.blinks ? "5;" : "",
                       colour_parameters(style.ink, false), colour_parameters(style.paper, true));
}

std::string Painter::colour_parameters(Rgb colour, bool is_paper) const {
    const unsigned base = is_paper ? 40 : 30;
    if (depth_ == ColourDepth::Direct) {
        return fmt::format("{};2;{};{};{}", base + 8, channel_of(colour, 16), channel_of(colour, 8),
                           channel_of(colour, 0));
    }
    if (depth_ == ColourDepth::Indexed256) {
        return fmt::format("{};5;{}", base + 8, nearest_of_256(colour));
    }
    const unsigned index = nearest_of_16(colour);
    return std::to_string(index < 8 ? base + index : base + 60 + index - 8);
}

std::string Painter::update(std::vector<Cell> cells, TerminalSize area,
                            std::optional<TextPosition> cursor) {
    const bool afresh = shown_.empty() || area != shown_area_;
    if (!afresh && cells == shown_ && cursor == shown_cursor_) return "";

    std::string text = afresh ? "\x1B[?25l\x1B[m\x1B[2J" : "\x1B[?25l";
    std::optional<Style> style;
    std::size_t next = cells.size();  // The cell at the terminal's cursor.
    for (unsigned i = 0; i < cells.size(); ++i) {
        if (!afresh && cells[i] == shown_[i]) continue;
        const TextPosition place{i % area.columns, i / area.columns};
        if (i != next || place.column == 0) text += move_to(place);
        if (style != cells[i].style) text += select(style.emplace(cells[i].style));
        text += glyph_of(cells[i].character);
        next = i + 1;
    }
    if (cursor) text += move_to(*cursor) + "\x1B[?25h";
    shown_ = std::move(cells);
    shown_area_ = area;
    shown_cursor_ = cursor;
    return text;
}

}  // namespace turbo86
