#pragma once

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
    Glance,  ///< Checking for a key between other work: must be cheap, and never waits.
    Key,     ///< Waiting for one key.
    Line,    ///< Waiting for a line, or for a stream's next bytes.
};

/// The far end of the CON device. All bytes are in the guest's code page, and a key without a
/// character is a zero and then its scan code.
class Console {
public:
    virtual ~Console() = default;

    virtual ChannelKind kind(Channel channel) = 0;

    /// Takes all of `bytes` without waiting.
    virtual void write(Channel channel, std::span<const u8> bytes) = 0;

    /// Except for a glance this may wait, until the run loop has something to do. After Empty, DOS
    /// idles the guest and asks again.
    virtual InputState poll(InputNeed need) = 0;
    /// The bytes that are there to take: at least one after Ready.
    virtual std::span<const u8> available() = 0;
    virtual void consume(std::size_t count) = 0;
};

}  // namespace turbo86
