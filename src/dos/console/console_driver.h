#pragma once

#include <functional>
#include <optional>
#include <string>

#include "dos/console/console_hooks.h"
#include "dos/console/host_console.h"
#include "dos/result.h"

namespace turbo86::dos {

/// Where keys come from: the console, or the file that standard input has been redirected to.
class KeySource {
public:
    virtual ~KeySource() = default;
    virtual InputState poll(InputNeed need) = 0;
    virtual u8 front() = 0;
    virtual void drop() = 0;
    virtual ChannelKind kind() = 0;
    /// The note that the last key was a carriage return, after which a line feed is skipped.
    virtual bool& after_return() = 0;

    /// The next key, with LF and CRLF as Enter, or nothing at the end. Fails with MustWait.
    Result<std::optional<u8>> peek_key(InputNeed need);
    Result<std::optional<u8>> take_key(InputNeed need);
};

/// DOS's line input. It keeps the line so far, as a wait returns to the run loop.
class LineEditor {
public:
    using Echo = std::function<void(std::string_view)>;

    /// Reads a line and gives it without its end, or nothing at the end of input. `previous` is the
    /// template, from which the function keys copy. Fails with MustWait or Break.
    Result<std::optional<std::string>> read(KeySource& keys, std::size_t longest,
                                            std::string_view previous, const Echo& echo);

private:
    /// F2 and F4 act on the template up to the character that is typed next.
    enum class Pending : u8 { Nothing, Copy, Skip };

    void type(char c, std::size_t longest, const Echo& echo);
    void erase(const Echo& echo);
    void start_again(const Echo& echo);
    void copy(std::size_t count, std::size_t longest, const Echo& echo);
    void act_up_to(char c, std::size_t longest, const Echo& echo);
    void press_function_key(u8 scan_code, std::size_t longest, const Echo& echo);

    std::string line_;
    std::string template_;
    std::size_t place_ = 0;  // The next character of the template to be copied.
    Pending pending_ = Pending::Nothing;
    bool has_own_template_ = false;  // F5 has made the line so far the template.
    bool inserts_ = false;
    bool expects_scan_code_ = false;
};

/// The CON device, which adds line editing, tab stops and the BIOS hooks to a bare Console.
class ConsoleDriver final : public KeySource {
public:
    ConsoleDriver(HostConsole& host, ConsoleHooks& hooks)
        : host_(host), hooks_(hooks), console_(&host) {}

    Console& console() const { return *console_; }
    PromptWatch& prompts() const { return host_.prompts; }
    void set_console(Console& console);

    /// Polls the CON device, through INT 16h if a program has hooked that.
    InputState poll(InputNeed need) override;
    /// Polls for a file whose `channel` is one of the host's streams, or none if it is CON.
    InputState poll(std::optional<Channel> channel, InputNeed need);
    u8 front() override;
    void drop() override;
    ChannelKind kind() override { return console_->kind(Channel::Input); }
    bool& after_return() override { return after_return_; }

    /// Writes to one of the host's streams, or with no channel to the CON device.
    void write(std::optional<Channel> file_channel, std::string_view text, bool is_raw = false);
    /// Drops the program's next line feed, because the terminal has already echoed one.
    void skip_next_line_feed() { skips_line_feed_ = true; }

    /// Drops the keys that have been typed ahead.
    void discard_typed();
    /// Forgets the line that was being typed when Ctrl-C came.
    void cancel_line() { editor_ = {}; }
    /// Counts characters of output. MS-DOS looks for Ctrl-C only at every 64th, and this gives true
    /// when such a look is due.
    bool is_break_check_due(std::size_t characters);
    /// Consumes the line feed of a last line that was read only up to its carriage return, so that
    /// the next command on the same input does not start with an empty line.
    void finish_line();

    // The three reads fail with MustWait or Break.

    /// Reads a file or pipe, unchanged. Fills the buffer unless the input ends, as a file would.
    Result<std::size_t> read_stream(std::span<u8> to);
    /// Reads an edited line with CRLF, over as many calls as it takes.
    Result<std::size_t> read_cooked(std::span<u8> to);
    Result<std::size_t> read_raw(std::span<u8> to);

private:
    bool is_device(std::optional<Channel> channel) const;
    InputState poll_stream();
    std::size_t hand_over(std::span<u8> to);

    HostConsole& host_;
    ConsoleHooks& hooks_;
    Console* console_;
    LineEditor editor_;
    std::string previous_line_;
    std::string gathered_;  // Taken from the console, and not yet handed to the guest.
    bool after_return_ = false;
    bool had_short_read_ = false;
    bool skips_line_feed_ = false;
    unsigned column_ = 0;
    std::size_t written_since_check_ = 0;
};

}  // namespace turbo86::dos
