#pragma once

#include "bios/bios.h"
#include "dos/console.h"
#include "host/display.h"

namespace turbo86 {

/// Gives standard input to a program that reads the BIOS's keyboard, and sees to it that the
/// program does not wait for ever once there is no more.
///
/// A key is only lent to the BIOS's buffer. Its bytes stay in the stream until the program takes
/// the key, so a program that merely polls leaves the input to the next command.
class StreamKeys {
public:
    enum class AtEnd : u8 {
        SendEndOfFile,  ///< Send a few Ctrl-Zs, which get past "press any key", and then stop.
        Stop,           ///< Throw Error.
        Wait,           ///< Keys come from elsewhere, or the timeout is meant to end the run.
    };

    StreamKeys(const Peripherals& pc, Console& streams) : pc_(pc), streams_(streams) {}

    /// Moves a key to the BIOS's buffer if the program seems to want one and there is one.
    InputState offer(KeyRequest request);
    /// Applies `policy` to a program that goes on waiting after offer() has returned Ended.
    void answer_end(KeyRequest request, AtEnd policy);

    /// Lends the stream's next key, which must be available, to the BIOS's empty buffer.
    void lend_key();
    /// Consumes the bytes of the lent key if the program has taken it from the buffer.
    void consume_taken_key();
    /// Takes back a lent key that the program has not taken, so that the stream has it again.
    void recall_key();

    /// The program reads the stream through DOS, so the bytes are not meant for the keyboard.
    void note_read_by_dos() { glancing_since_ = kNever; }
    /// Notes that the program does more than poll, so that it is not stopped for spinning.
    void note_progress() { spinning_since_ = kNever; }
    void note_file_access() { has_used_files_ = true; }
    void note_process_end();

private:
    struct LentKey {
        u16 key;
        std::size_t stream_bytes;
    };

    /// Whether the program has polled for long enough to be waiting for a key.
    bool is_glance_earnest();

    Peripherals pc_;
    Console& streams_;
    std::optional<LentKey> lent_;
    Nanoseconds glancing_since_ = kNever;
    Nanoseconds without_files_since_ = 0;
    bool has_used_files_ = false;  // Since the last poll.
    Nanoseconds next_look_ = 0;
    Nanoseconds spinning_since_ = kNever;
    Nanoseconds last_spin_ = 0;
    bool has_taken_keys_ = false;
    bool after_return_ = false;
    bool has_ended_ = false;
    unsigned end_marks_sent_ = 0;
};

}  // namespace turbo86
