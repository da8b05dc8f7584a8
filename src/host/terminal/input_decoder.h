#pragma once

#include <string>
#include <variant>
#include <vector>

#include "host/keys.h"
#include "mouse/mouse_event.h"

namespace turbo86 {

/// A report of the terminal's mouse. Column and row count from 0.
struct TerminalMouse {
    unsigned column = 0;
    unsigned row = 0;
    std::optional<MouseButton> button;  ///< Empty for a motion.
    bool pressed = false;

    bool operator==(const TerminalMouse&) const = default;
};

/// The two keys that control turbo86 itself, and do not reach the guest.
enum class TerminalCommand : u8 { Quit, Suspend };

using TerminalInput = std::variant<KeyMotion, TerminalMouse, TerminalCommand>;

/// Reads what xterm and its kin, rxvt, tmux and the Linux console send.
class InputDecoder {
public:
    /// Keeps the start of a sequence back until the rest comes.
    std::vector<TerminalInput> feed(std::string_view bytes);
    bool is_in_sequence() const { return !pending_.empty(); }
    /// Decodes what feed() has kept back, when no more has come. A lone ESC is then the Esc key.
    std::vector<TerminalInput> give_up_waiting();

private:
    std::vector<TerminalInput> decode(bool is_complete);

    std::string pending_;
};

}  // namespace turbo86
