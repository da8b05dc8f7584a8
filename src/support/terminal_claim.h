#pragma once

#include <string_view>

#include "support/types.h"

namespace turbo86 {

/// Keeps the user's terminal in another mode for as long as it lives. The terminal gets its own
/// mode back on destruction, while the process is suspended, and before a signal kills the process.
///
/// The terminal and signals belong to the whole process. Claims of different modes may overlap, and
/// the one that is last in Mode counts. A second claim of the same mode does nothing.
class TerminalClaim {
public:
    enum class Mode : u8 {
        Keys,  ///< Keys arrive at once and are not echoed. Ctrl-C and Ctrl-Z are signals.
        KeysAndControlC,  ///< Like Keys, but Ctrl-C arrives as the byte 3.
        Raw,              ///< Every key is a byte, and output is not translated.
    };

    /// Escape sequences that switch a Raw terminal to another screen and back. The texts must be
    /// constants, as a signal handler writes them.
    struct ScreenSwitch {
        int output;
        std::string_view enter;
        std::string_view leave;
    };

    /// The terminal is not touched until hold().
    TerminalClaim(int input, Mode mode, ScreenSwitch screen = {-1, {}, {}});
    TerminalClaim(const TerminalClaim&) = delete;
    TerminalClaim& operator=(const TerminalClaim&) = delete;
    ~TerminalClaim();

    static bool is_claimed(Mode mode);

    /// Puts the terminal into the mode if it is not in it. Call it before each look for input, as a
    /// running job gets no signal when it comes to the foreground. False while in the background.
    bool hold();
    /// True once after the terminal has been taken or resized, when what it shows is unknown.
    bool take_disturbance();
    /// Writes to the switched screen, unless the terminal has been given back.
    void write_to_screen(std::string_view text) const;

private:
    Mode mode_;
    bool is_active_;
};

/// Whether this process is in the terminal's foreground. That also holds without job control, and
/// for a descriptor that is no terminal.
bool is_in_foreground(int terminal);

/// Writes all of `text`, unless the terminal has gone or is stuck. Safe in a signal handler.
void write_to_terminal(int descriptor, std::string_view text);

}  // namespace turbo86
