#include "host/screen_writer.h"

#include <algorithm>

#include "bios/video/screen.h"

namespace turbo86 {
namespace {

constexpr u8 kAnsiEscape = 0x1B;
constexpr u8 kGreyOnBlack = 0x07;
constexpr unsigned kTabStop = 8;

/// ANSI counts red first, and the PC blue.
u8 pc_colour(unsigned ansi) { return (ansi & 1) << 2 | (ansi & 2) | ansi >> 2; }

}  // namespace

void ScreenWriter::write(std::span<const u8> bytes) {
    for (const u8 byte : bytes) take(byte);
}

void ScreenWriter::before_character(u8 character) const {
    if (!on_scroll || character == '\r' || character == '\b' || character == '\a') return;
    const bios::Screen screen = bios_.screen();
    const bios::Cursor cursor = screen.cursor(screen.active_page());
    const bool leaves_row = character == '\n' || cursor.column + 1U >= screen.columns();
    if (leaves_row && cursor.row + 1U >= screen.rows()) on_scroll();
}

void ScreenWriter::take(u8 byte) {
    if (state_ == State::AfterEscape && byte == '[') {
        state_ = State::InSequence;
        parameters_ = {};
        last_parameter_ = 0;
    } else if (state_ == State::Text || state_ == State::AfterEscape || byte < ' ') {
        if (state_ == State::AfterEscape) print(kAnsiEscape);
        state_ = byte == kAnsiEscape ? State::AfterEscape : State::Text;
        if (state_ == State::Text) print(byte);
    } else if (byte == '"') {  // Quoted text redefines a key, which is not supported.
        state_ = state_ == State::InString ? State::InSequence : State::InString;
    } else if (state_ == State::InString) {
        return;
    } else if (byte >= '0' && byte <= '9') {
        u8& parameter = parameters_[last_parameter_];
        parameter = std::min(parameter * 10 + byte - '0', 0xFF);
    } else if (byte == ';' && last_parameter_ + 1 < parameters_.size()) {
        ++last_parameter_;
    } else if (byte >= '@') {
        state_ = State::Text;
        run(byte);
    }
}

void ScreenWriter::print(u8 character) {
    bios::Screen screen = bios_.screen();
    const unsigned page = screen.active_page();
    const bool is_tab = character == '\t';
    for (unsigned count = is_tab ? kTabStop - screen.cursor(page).column % kTabStop : 1; count > 0;
         --count) {
        before_character(character);
        screen.teletype(page, is_tab ? ' ' : character, attribute_.value_or(kGreyOnBlack),
                        attribute_.has_value());
    }
}

void ScreenWriter::run(u8 command) {
    bios::Screen screen = bios_.screen();
    const unsigned page = screen.active_page();
    const bios::Cursor at = screen.cursor(page);
    const int distance = std::max<int>(parameters_[0], 1);
    const u8 blank = screen.mode().is_text() ? attribute_.value_or(kGreyOnBlack) : 0;
    switch (command) {
        case 'A': return move_to(at.column, at.row - distance);
        case 'B': return move_to(at.column, at.row + distance);
        case 'C': return move_to(at.column + distance, at.row);
        case 'D': return move_to(at.column - distance, at.row);
        case 'H':
        case 'f': return move_to(parameters_[1] - 1, parameters_[0] - 1);
        case 'J': screen.scroll(page, {}, {0xFF, 0xFF}, 0, blank); return move_to(0, 0);
        case 'K': return screen.scroll(page, at, {0xFF, at.row}, 0, blank);
        case 'm':
            for (unsigned i = 0; i <= last_parameter_; ++i) select(parameters_[i]);
            return;
        case 's':
            saved_column_ = at.column;
            saved_row_ = at.row;
            return;
        case 'u': return move_to(saved_column_, saved_row_);
        default: return;
    }
}

void ScreenWriter::select(unsigned rendition) {
    constexpr u8 kInk = 0x07;
    constexpr u8 kBright = 0x08;
    constexpr u8 kPaper = 0x70;
    constexpr u8 kBlink = 0x80;
    u8 attribute = attribute_.value_or(kGreyOnBlack);
    if (rendition == 0) attribute = kGreyOnBlack;
    if (rendition == 1) attribute |= kBright;
    if (rendition == 5) attribute |= kBlink;
    if (rendition == 7) attribute = (attribute & ~kInk) | kPaper;
    if (rendition == 8) attribute = 0;
    if (rendition >= 30 && rendition <= 37)
        attribute = (attribute & ~kInk) | pc_colour(rendition - 30);
    if (rendition >= 40 && rendition <= 47) {
        attribute = (attribute & ~kPaper) | pc_colour(rendition - 40) << 4;
    }
    attribute_ = attribute;
}

void ScreenWriter::move_to(int column, int row) {
    bios::Screen screen = bios_.screen();
    screen.move_cursor(screen.active_page(),
                       {static_cast<u8>(std::clamp<int>(column, 0, screen.columns() - 1)),
                        static_cast<u8>(std::clamp<int>(row, 0, screen.rows() - 1))});
}

}  // namespace turbo86
