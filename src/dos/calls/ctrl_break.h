#pragma once

#include <utility>

#include "dos/console/console_driver.h"
#include "dos/kernel/handles.h"

namespace turbo86::dos {

/// Remembers that Ctrl-Break has been pressed, and decides which calls notice it or Ctrl-C.
class CtrlBreak {
public:
    CtrlBreak(Guest& guest, Tables& tables, ConsoleDriver& console, Handles& handles,
              OpenFiles& open_files)
        : guest_(guest),
          tables_(tables),
          console_(console),
          handles_(handles),
          open_files_(open_files) {}

    /// The BIOS has called INT 1Bh.
    void note_key() { is_pending_ = true; }
    bool is_pending() const { return is_pending_; }
    /// Returns is_pending(), and clears it.
    bool take_pending() { return std::exchange(is_pending_, false); }

    /// Whether Ctrl-C or Ctrl-Break waits and the call `function` notices it. A Ctrl-C is then
    /// taken from the keyboard.
    bool interrupts_call(u8 function);

private:
    bool transfers_cooked_console(u8 function);
    bool checks_always(u8 function);
    bool looks_at_keyboard(u8 function);

    Guest& guest_;
    Tables& tables_;
    ConsoleDriver& console_;
    Handles& handles_;
    OpenFiles& open_files_;
    bool is_pending_ = false;
};

}  // namespace turbo86::dos
