#pragma once

#include <functional>
#include <optional>
#include <string>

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
    /// Where it notes that the last key was a carriage return.
    virtual bool& after_return() = 0;

    /// The next key, with LF and CRLF as Enter, or nothing at the end. Fails with MustWait.
    Result<std::optional<u8>> peek_key(InputNeed need);
    Result<std::optional<u8>> take_key(InputNeed need);
};

/// DOS's line input. It keeps the line so far, as a wait returns to the run loop.
class LineEditor {
public:
    using Echo = std::function<void(std::string_view)>;

    /// A line without its end, or nothing at the end of input. `previous` is the template, from
    /// which the function keys copy. Fails with MustWait or Break.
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
    std::size_t place_ = 0;  // In the template.
    Pending pending_ = Pending::Nothing;
    bool has_own_template_ = false;  // By F5.
    bool inserts_ = false;
    bool expects_scan_code_ = false;
};

/// The CON device: what DOS adds to a bare console.
class ConsoleDriver final : public KeySource {
public:
    explicit ConsoleDriver(HostConsole& host) : host_(host), console_(&host) {}

    Console& console() const { return *console_; }
    void set_console(Console& console) { console_ = &console; }

    InputState poll(InputNeed need) override { return console_->poll(need); }
    u8 front() override { return console_->available().front(); }
    void drop() override { console_->consume(1); }
    ChannelKind kind() override { return console_->kind(Channel::Input); }
    bool& after_return() override { return after_return_; }

    void write(Channel channel, std::string_view text, bool is_raw = false);
    /// The terminal has echoed a line with its end, so the program's own line feed is one too many.
    void skip_next_line_feed() { skips_line_feed_ = true; }

    // These fail with MustWait or Break.

    /// A file or pipe, unchanged. It fills the buffer unless the input ends, as a file would.
    Result<std::size_t> read_stream(std::span<u8> to);
    /// A line with CRLF, over as many calls as it takes.
    Result<std::size_t> read_cooked(std::span<u8> to);
    Result<std::size_t> read_raw(std::span<u8> to);

private:
    InputState poll_stream();
    std::size_t hand_over(std::span<u8> to);

    HostConsole& host_;
    Console* console_;
    LineEditor editor_;
    std::string previous_line_;
    std::string gathered_;  // Taken from the console, and not yet handed to the guest.
    bool after_return_ = false;
    bool had_short_read_ = false;
    bool skips_line_feed_ = false;
    unsigned column_ = 0;
};

}  // namespace turbo86::dos
