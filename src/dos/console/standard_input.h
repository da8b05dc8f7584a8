#pragma once

#include "dos/kernel/handles.h"

namespace turbo86::dos {

/// Handle 0 as the character calls and the shell read it: a key at a time, from wherever it leads.
class StandardInput final : private KeySource {
public:
    StandardInput(Handles& handles, OpenFiles& open_files, ConsoleDriver& console,
                  const Scheduler& scheduler, std::function<bool()> is_idle_after_empty_poll);

    /// Waits for a key; past the end of input that is Ctrl-Z. Fails with MustWait.
    Result<u8> take();
    /// The next key if there is one, without waiting. Fails with Idle if there is none and the
    /// guest does nothing but ask.
    Result<std::optional<u8>> glance();
    /// Whether a key waits. Unlike glance(), this leaves what is typed in a terminal unread. Fails
    /// with Idle as glance() does, or with Break if the key is Ctrl-C from the screen's keyboard.
    Result<bool> has_key();
    /// Edits a line and echoes it on handle 1. Nothing at the end; fails with MustWait or Break.
    Result<std::optional<std::string>> read_line(std::size_t longest, std::string_view previous,
                                                 bool echoes = true);
    /// Drops what has been typed ahead. Input from a file or pipe stays.
    void discard_typed();
    /// Forgets the line that was being typed when Ctrl-C came.
    void cancel_line();
    bool is_interactive() { return kind() != ChannelKind::Stream; }

    /// Notes that the guest has given up its time slice, and so is waiting if it also polls.
    void note_yield() { has_yielded_ = true; }
    /// Throws Error once a program has met the end of its input more than `patience` times in a
    /// row, or keeps repeating a prompt there.
    void note_read(bool met_end, unsigned patience);

private:
    InputState poll(InputNeed need) override;
    u8 front() override;
    void drop() override;
    ChannelKind kind() override;
    bool& after_return() override;
    /// The file behind handle 0, or null unless that is a disk file.
    OpenFile* disk_file() const;
    bool is_console() const;
    Result<std::optional<u8>> answer_without_key(bool has_ended);
    void note_spin_at_end();

    Handles& handles_;
    OpenFiles& open_files_;
    ConsoleDriver& console_;
    const Scheduler& scheduler_;
    std::function<bool()> is_idle_after_empty_poll_;
    LineEditor editor_;
    u8 next_in_file_ = 0;
    unsigned reads_at_end_ = 0;
    Nanoseconds spin_start_ = 0;
    Nanoseconds last_idle_poll_ = kNever;
    bool has_yielded_ = false;
    bool offers_end_as_key_ = false;
};

}  // namespace turbo86::dos
