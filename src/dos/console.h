#pragma once

#include <optional>
#include <span>

#include "support/types.h"

namespace turbo86 {

/// Handle 0, 1 or 2 of the first program, or the CON device opened by name.
enum class Channel : u8 { Input, Output, Error };

/// What a channel is connected to, which decides how DOS treats it.
enum class ChannelKind : u8 {
    Stream,    ///< A file or pipe: the guest sees a file, as after `<` or `>`.
    Terminal,  ///< The CON device. The host edits and echoes whole lines.
    Screen,    ///< The CON device. DOS edits and echoes, a key at a time.
};

enum class InputState : u8 { Ready, Empty, Ended };

/// What the guest is doing with the input.
enum class InputNeed : u8 {
    Status,  ///< Asking only whether there is input, which may then stay unread in the host.
    Glance,  ///< Looking at the next key between other work. The look must be cheap.
    Key,     ///< Waiting for one key.
    Line,    ///< Waiting for a line, or for a stream's next bytes.
};

constexpr bool may_wait(InputNeed need) {
    return need == InputNeed::Key || need == InputNeed::Line;
}

/// The far end of the CON device. All bytes are in the guest's code page, and a key without a
/// character is a zero and then its scan code.
class Console {
public:
    virtual ~Console() = default;

    virtual ChannelKind kind(Channel channel) = 0;

    /// Takes all of `bytes` without waiting.
    virtual void write(Channel channel, std::span<const u8> bytes) = 0;

    /// Says whether there is input. If may_wait(need), this may block until the run loop has
    /// something to do. After Empty, DOS idles the guest and asks again.
    virtual InputState poll(InputNeed need) = 0;
    /// The bytes that are there to take. After Ready there is at least one, unless the need was
    /// Status. Only bytes that are consumed leave the host's standard input.
    virtual std::span<const u8> available() = 0;
    virtual void consume(std::size_t count) = 0;

    // The calls below concern the PC's keyboard and BIOS, which a console of streams lacks.

    /// Whether Ctrl-C is the next key in the keyboard buffer. No stream is looked at.
    virtual bool has_break_key() { return false; }
    /// Empties the keyboard buffer. Input that waits in a stream stays there.
    virtual void discard_typed() {}
    /// After poll() has given Ready, puts that key where INT 16h finds it. False if the key was
    /// there already.
    virtual bool move_key_to_keyboard() { return false; }
    /// The program is working on files, so its polls of the keyboard are probably for Ctrl-C.
    virtual void note_file_access() {}
    /// While a channel is set, DOS is calling a program's hook of the BIOS. Teletype output that
    /// the hook passes on is then written to that channel, and INT 16h leaves the streams alone.
    virtual void set_hooked_channel(std::optional<Channel> /*channel*/) {}
};

}  // namespace turbo86
