#pragma once

#include "bios/bios.h"
#include "dos/console.h"
#include "host/display.h"

namespace turbo86 {

/// Gives standard input to a program that reads the BIOS's keyboard, and sees to it that the
/// program does not wait for ever once there is no more.
class StreamKeys {
public:
    enum class AtEnd : u8 {
        SendEndOfFile,  ///< A few Ctrl-Zs, which get past "press any key". Then as Stop.
        Stop,           ///< Throw Error.
        Wait,           ///< Keys come from elsewhere, or the timeout is meant to end the run.
    };

    StreamKeys(const Peripherals& pc, Console& streams) : pc_(pc), streams_(streams) {}

    /// Moves a key to the BIOS's buffer if the program seems to want one and there is one.
    InputState offer(KeyRequest request);
    /// For a program that goes on waiting after offer() has given Ended.
    void answer_end(KeyRequest request, AtEnd policy);

    /// The program reads the stream through DOS, so the bytes are not meant for the keyboard.
    void note_read_by_dos() { glancing_since_ = kNever; }
    /// The program is not only polling.
    void note_progress() { spinning_since_ = kNever; }
    void note_process_end() { end_marks_sent_ = 0; }

private:
    bool is_glance_earnest();
    void move_key();

    Peripherals pc_;
    Console& streams_;
    Nanoseconds glancing_since_ = kNever;
    Nanoseconds next_look_ = 0;
    Nanoseconds spinning_since_ = kNever;
    Nanoseconds last_spin_ = 0;
    bool has_taken_keys_ = false;
    bool after_return_ = false;
    bool has_ended_ = false;
    unsigned end_marks_sent_ = 0;
};

}  // namespace turbo86
