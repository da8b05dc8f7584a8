#pragma once

#include <deque>

#include "host/terminal/painter.h"

namespace turbo86 {

/// What a program has printed while the screen was in the terminal. The alternate screen keeps
/// nothing, and many commands draw only to print their result in colour.
class Transcript {
public:
    /// `screen` holds what the terminal has already been sent.
    explicit Transcript(const TextScreen& screen);

    /// Saves the top row. Call it before the screen scrolls.
    void keep_top_row(const TextScreen& screen);
    /// The lines to print: those that scrolled away, and then the last screen if there is one.
    std::string finish(const TextScreen* last_screen);

private:
    Painter painter_{colour_depth()};
    std::vector<std::string> already_printed_;
    std::deque<std::string> lines_;
};

}  // namespace turbo86
