#pragma once

#include <optional>
#include <string>

#include "dos/code_page.h"
#include "dos/console.h"
#include "services/host_events.h"

namespace turbo86::dos {

/// The host's standard output and error. Programs write a character at a time, so bytes gather
/// here until there are many, the other stream is written, input is awaited or a moment has passed.
class HostOutput {
public:
    HostOutput(int output, int error, bool utf8_text, const CodePage& code_page, HostEvents& host,
               Scheduler& scheduler);

    bool is_terminal(Channel channel);
    void write(Channel channel, std::span<const u8> bytes);
    /// Writes what has gathered. A wait for a full pipe ends if the run is stopped.
    void flush();
    /// Whether the host has refused bytes, as on a full disk. From then on all are dropped, and
    /// write() throws Error if the program takes no notice.
    bool has_failed(Channel channel) { return stream(channel).failure != 0; }
    /// Flushes, including a carriage return that was held back to see if a line feed follows.
    /// Throws Error if a stream has failed.
    void finish();
    /// Moves as lseek() does. Only a regular file can move.
    std::optional<u64> seek(Channel channel, i64 offset, int whence);

private:
    struct Stream {
        int descriptor = -1;
        std::optional<bool> is_terminal;
        bool holds_return = false;
        bool has_been_tried = false;
        u64 written = 0;
        int failure = 0;  ///< The errno of the write that has failed, or 0.
        unsigned refused_writes = 0;
    };

    Stream& stream(Channel channel) { return channel == Channel::Error ? error_ : output_; }
    void append_as_unix_text(Stream& to, std::string_view text);
    void switch_to(Stream& to);
    [[noreturn]] void report_failure(const Stream& of) const;

    Stream output_;
    Stream error_;
    bool utf8_text_;
    const CodePage& code_page_;
    HostEvents& host_;
    Timer timer_;
    std::string pending_;
    Stream* pending_for_ = &output_;
};

}  // namespace turbo86::dos
