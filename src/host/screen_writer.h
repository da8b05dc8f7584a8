#pragma once

#include <array>
#include <functional>
#include <span>

#include "bios/bios.h"

namespace turbo86 {

/// Puts console output on the PC's screen as ANSI.SYS does, so that colours and cursor movements
/// which work on a terminal's stream go on working there. It does not count as drawing.
class ScreenWriter {
public:
    explicit ScreenWriter(Bios& bios) : bios_(bios) {}

    void write(std::span<const u8> bytes);
    /// Calls on_scroll if the teletype is about to scroll for this character.
    void before_character(u8 character) const;

    std::function<void()> on_scroll;

private:
    enum class State : u8 { Text, AfterEscape, InSequence, InString };

    void take(u8 byte);
    void print(u8 character);
    void run(u8 command);
    void select(unsigned rendition);
    void move_to(int column, int row);

    Bios& bios_;
    State state_ = State::Text;
    std::array<u8, 8> parameters_{};
    unsigned last_parameter_ = 0;
    /// Until a program chooses one, text takes the colours of the cell that it lands on.
    std::optional<u8> attribute_;
    u8 saved_column_ = 0;
    u8 saved_row_ = 0;
};

}  // namespace turbo86
