#pragma once

#include <optional>
#include <string>

#include "dos/code_page.h"
#include "dos/console.h"
#include "services/host_events.h"

namespace turbo86::dos {

/// The host's standard input, which is not touched until the guest asks for it.
class HostInput {
public:
    HostInput(int descriptor, bool utf8_text, const CodePage& code_page, HostEvents& host)
        : descriptor_(descriptor), utf8_text_(utf8_text), code_page_(code_page), host_(host) {}
    HostInput(const HostInput&) = delete;
    HostInput& operator=(const HostInput&) = delete;
    ~HostInput() { give_back(); }

    bool is_terminal();
    InputState poll(InputNeed need);
    std::span<const u8> available() const;
    void consume(std::size_t count) { taken_ += count; }
    /// `whence` is the host's. A pipe can move only within what was last read from it.
    std::optional<u64> seek(i64 offset, int whence);

    /// Leaves a terminal as it was, and a file at the first byte that the guest has not taken.
    void give_back();

private:
    void set_key_mode(bool is_on);
    bool is_readable() const;
    /// False at the end.
    bool fill();
    std::string decode(std::string_view bytes, bool is_last);

    int descriptor_;
    bool utf8_text_;
    const CodePage& code_page_;
    HostEvents& host_;
    std::optional<bool> is_terminal_;
    bool has_ended_ = false;
    bool wants_keys_ = false;
    std::optional<unsigned> line_mode_flags_;  // Those that we have taken from the terminal.
    unsigned glances_ = 0;
    std::string buffer_;
    std::size_t taken_ = 0;
    u64 before_buffer_ = 0;
    std::string unfinished_;  // The start of a UTF-8 sequence.
    char previous_ = 0;
};

}  // namespace turbo86::dos
