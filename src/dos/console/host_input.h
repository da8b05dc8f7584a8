#pragma once

#include <optional>
#include <string>

#include "dos/code_page.h"
#include "dos/console.h"
#include "dos/console/input_peeker.h"
#include "support/terminal_claim.h"

namespace turbo86::dos {

/// The host's standard input, which is not touched until the guest asks for it. Of a file, pipe or
/// socket, only the bytes that the guest has consumed are taken.
class HostInput {
public:
    HostInput(int descriptor, bool utf8_text, const CodePage& code_page, HostEvents& host)
        : descriptor_(descriptor),
          utf8_text_(utf8_text),
          code_page_(code_page),
          host_(host),
          peeker_(descriptor, host) {}
    HostInput(const HostInput&) = delete;
    HostInput& operator=(const HostInput&) = delete;
    ~HostInput() { give_back(); }

    bool is_terminal();
    InputState poll(InputNeed need);
    std::span<const u8> available() const;
    void consume(std::size_t count) { consumed_ += count; }
    /// Moves as lseek() does. A pipe can move only within what was last read from it.
    std::optional<u64> seek(i64 offset, int whence);

    /// Leaves a terminal as it was, and any other input at the first byte that the guest has not
    /// consumed.
    void give_back();

private:
    void set_key_mode(bool is_on);
    bool has_typed_bytes() const;
    /// Replaces the buffer with the host's next bytes. False at the end of the input.
    bool fill();
    /// Converts a start of raw_ to the guest's code page and line ends.
    std::string decode(std::string_view bytes) const;
    /// How many bytes of raw_ stand for those that the guest has consumed of the buffer.
    std::size_t raw_bytes_consumed() const;
    void take_from_host(std::size_t raw_end);

    int descriptor_;
    bool utf8_text_;
    const CodePage& code_page_;
    HostEvents& host_;
    InputPeeker peeker_;
    std::optional<bool> is_terminal_;
    bool has_ended_ = false;
    std::optional<TerminalClaim> key_mode_;  // Held while a terminal is to give single keys.
    unsigned glances_ = 0;

    std::string raw_;                 // The host's bytes behind the buffer.
    std::size_t raw_taken_ = 0;       // How many of them have left the host's descriptor.
    std::size_t raw_decoded_ = 0;     // The bytes after these begin an unfinished UTF-8 sequence.
    std::optional<char> before_raw_;  // The host's byte before raw_, unless raw_ is the start.
    std::string buffer_;              // The bytes as the guest gets them.
    std::size_t consumed_ = 0;        // How much of the buffer has been consumed.
    u64 before_buffer_ = 0;           // The guest's position at the start of the buffer.
};

}  // namespace turbo86::dos
