#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/types.h"

// The editing of a line at the prompt. Nothing here touches the machine.

namespace turbo86::dos {

/// The ways to finish the word that ends at the cursor.
struct Completions {
    std::size_t start = 0;  ///< Where the word begins in the line.
    std::vector<std::string> words;
};
/// Finds the completions for the text before the cursor.
using Completer = std::function<Completions(std::string_view before_cursor)>;

/// A line that is being typed, and the lines typed before it. It is plain data.
struct CommandEditor {
    enum class KeyResult : u8 { Editing, Entered, Cancelled, EndOfInput };
    /// What the next byte will mean. F2 and F4 act up to the character that is typed after them.
    enum class Expecting : u8 { Key, ScanCode, CharacterToCopyTo, CharacterToSkipTo };

    static constexpr std::size_t kMaxHistoryLines = 500;

    /// Applies one byte from the console. A key without a character is a zero and its scan code.
    KeyResult press(u8 byte, std::size_t max_length, const Completer& complete);
    /// Ends the line and returns it. An entered line goes into the history.
    std::string finish(KeyResult outcome);
    /// Returns the text that brings the display up to date. `room` is the number of columns from
    /// the end of the prompt to the right edge; a longer line scrolls sideways.
    std::string redraw(std::size_t room);
    /// Notes that the display has been cleared up to the end of the prompt.
    void forget_display();

    std::string line;
    std::size_t cursor = 0;
    Expecting expecting = Expecting::Key;
    bool overwrites = false;

    std::vector<std::string> history;  ///< The newest line is the last.
    std::size_t steps_back = 0;        ///< How far Up has gone into the history.
    std::string draft;                 ///< What had been typed before Up was pressed.
    std::string previous;              ///< DOS's template, from which F1 to F3 copy.

    Completions completions;  ///< What repeated Tabs cycle through.
    std::size_t next_completion = 0;

    std::size_t first_shown = 0;  ///< The part of the line before this has scrolled away.
    std::string shown;            ///< What the display holds after the prompt.
    std::size_t shown_cursor = 0;
};

}  // namespace turbo86::dos
