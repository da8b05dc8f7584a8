#pragma once

#include <string_view>

#include "host/terminal/painter.h"

namespace turbo86 {

/// Holds a terminal in raw mode on its alternate screen. It gives the terminal back as it was: when
/// it is destroyed, while the process is suspended, and before a signal kills the process. Signals
/// belong to the process, so there can be only one at a time.
class TerminalMode {
public:
    /// Whether `descriptor` is a terminal that can be taken over now: one that understands escape
    /// sequences, in whose foreground we are, and with no TerminalMode about.
    static bool is_available(int descriptor);

    /// Both are the terminal's descriptors. Throws Error.
    TerminalMode(int input, int output);
    TerminalMode(const TerminalMode&) = delete;
    TerminalMode& operator=(const TerminalMode&) = delete;
    ~TerminalMode();

    /// After a suspension, takes the terminal again if it can. False while in the background.
    bool is_held();
    /// True once after the terminal has been taken or resized, when what it shows is unknown.
    bool take_disturbance();
    TerminalSize size() const;

    void write(std::string_view text) const;
};

/// Writes it all, unless the terminal has gone. Safe in a signal handler.
void write_to_terminal(int descriptor, std::string_view text);

}  // namespace turbo86
