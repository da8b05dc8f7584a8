#include "dos/console/host_input.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <numeric>

#include "dos/text.h"
#include "support/utf8.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kInputChunk = 16 * kKiB;
/// A tool that only checks for Ctrl-C now and then should leave the terminal alone.
constexpr unsigned kGlancesBeforeKeyMode = 100;

struct KeySequence {
    std::string_view sent;  // After the escape character.
    char scan_code;
};

constexpr auto kKeySequences = std::to_array<KeySequence>({
    {"[A", 0x48},   {"[B", 0x50},   {"[C", 0x4D},   {"[D", 0x4B},   {"[H", 0x47},   {"[F", 0x4F},
    {"OA", 0x48},   {"OB", 0x50},   {"OC", 0x4D},   {"OD", 0x4B},   {"OH", 0x47},   {"OF", 0x4F},
    {"[1~", 0x47},  {"[2~", 0x52},  {"[3~", 0x53},  {"[4~", 0x4F},  {"[5~", 0x49},  {"[6~", 0x51},
    {"OP", 0x3B},   {"OQ", 0x3C},   {"OR", 0x3D},   {"OS", 0x3E},   {"[15~", 0x3F}, {"[17~", 0x40},
    {"[18~", 0x41}, {"[19~", 0x42}, {"[20~", 0x43}, {"[21~", 0x44},
});

std::string as_pc_keys(std::string_view typed) {
    constexpr char kDelete = 0x7F;
    std::string keys;
    while (!typed.empty()) {
        keys += typed[0] == kDelete ? '\b' : typed[0];
        typed.remove_prefix(1);
        if (keys.back() != kEscape) continue;
        for (const KeySequence& sequence : kKeySequences) {
            if (!typed.starts_with(sequence.sent)) continue;
            keys.back() = '\0';
            keys += sequence.scan_code;
            typed.remove_prefix(sequence.sent.size());
            break;
        }
    }
    return keys;
}

}  // namespace

bool HostInput::is_terminal() {
    if (!is_terminal_) is_terminal_ = isatty(descriptor_) != 0;
    return *is_terminal_;
}

std::span<const u8> HostInput::available() const { return as_bytes(buffer_).subspan(consumed_); }

void HostInput::set_key_mode(bool is_on) {
    if (!is_on) return key_mode_.reset();
    if (!key_mode_) key_mode_.emplace(descriptor_, TerminalClaim::Mode::Keys);
    key_mode_->hold();
}

bool HostInput::has_typed_bytes() const {
    int count = 0;
    return ioctl(descriptor_, FIONREAD, &count) == 0 && count > 0;
}

InputState HostInput::poll(InputNeed need) {
    while (available().empty()) {
        if (has_ended_) return InputState::Ended;
        take_from_host(raw_.size());
        if (is_terminal() && !may_wait(need)) {
            // A job in the background would be stopped for touching the terminal.
            if (!is_in_foreground(descriptor_)) return InputState::Empty;
            if (key_mode_ || ++glances_ > kGlancesBeforeKeyMode) set_key_mode(true);
        } else if (is_terminal()) {
            set_key_mode(need == InputNeed::Key);
        }
        // A wait for a pipe blocks, so that the guest cannot tell how fast its writer is.
        if ((is_terminal() || !may_wait(need)) && !peeker_.is_ready()) {
            host_.wake_on_input(descriptor_);
            return InputState::Empty;
        }
        // A terminal cannot be peeked at, and what is typed ahead may be meant for the shell.
        if (need == InputNeed::Status && is_terminal() && has_typed_bytes()) break;
        if (!fill() && available().empty()) return InputState::Ended;
    }
    return InputState::Ready;
}

bool HostInput::fill() {
    std::string bytes(kInputChunk, '\0');
    const long count = peeker_.peek(as_buffer(bytes));
    bytes.resize(std::max(count, 0L));
    // At a terminal one can go on typing after Ctrl-D, unless the line is dead.
    has_ended_ = count < 0 || (count == 0 && !is_terminal());
    // The last buffer stays at the end of the input, for a program that seeks back into it.
    if (bytes.empty() && raw_decoded_ == raw_.size()) return false;

    if (raw_decoded_ > 0) before_raw_ = raw_[raw_decoded_ - 1];
    raw_.erase(0, raw_decoded_);
    raw_taken_ = raw_.size();
    raw_ += bytes;
    const bool is_text = is_terminal() || utf8_text_;
    raw_decoded_ = raw_.size() - (is_text && count > 0 ? unfinished_utf8(raw_) : 0);
    before_buffer_ += buffer_.size();
    buffer_ = is_text ? decode(std::string_view(raw_).substr(0, raw_decoded_)) : raw_;
    consumed_ = 0;
    return count > 0;
}

std::string HostInput::decode(std::string_view bytes) const {
    if (!before_raw_ && bytes.starts_with(kUtf8ByteOrderMark)) {
        bytes.remove_prefix(kUtf8ByteOrderMark.size());
    }
    // A question mark in place of a typed character would be a wildcard at the prompt.
    const char missing = is_terminal_ == true ? '\xFE' : '?';
    const std::string text = code_page_.from_utf8_lossy(bytes, missing);
    if (is_terminal_ == true) return key_mode_ ? as_pc_keys(text) : text;

    std::string with_returns;
    for (char previous = before_raw_.value_or(0); const char c : text) {
        if (c == '\n' && previous != '\r') with_returns += '\r';
        with_returns += previous = c;
    }
    return with_returns;
}

std::size_t HostInput::raw_bytes_consumed() const {
    if (!utf8_text_ || consumed_ == 0) return consumed_;
    if (consumed_ == buffer_.size()) return raw_decoded_;
    // Finds the shortest start of raw_ whose whole characters give all that was consumed.
    std::size_t too_short = 0;
    std::size_t enough = raw_decoded_;
    while (too_short + 1 < enough) {
        const std::size_t size = std::midpoint(too_short, enough);
        const std::string_view start = std::string_view(raw_).substr(0, size);
        const std::size_t decoded = decode(start.substr(0, size - unfinished_utf8(start))).size();
        (decoded < consumed_ ? too_short : enough) = size;
    }
    return enough;
}

void HostInput::take_from_host(std::size_t raw_end) {
    if (raw_end <= raw_taken_) return;
    peeker_.take(raw_end - raw_taken_);
    raw_taken_ = raw_end;
}

std::optional<u64> HostInput::seek(i64 offset, int whence) {
    if (!utf8_text_ && lseek(descriptor_, 0, SEEK_CUR) >= 0) {
        give_back();
        has_ended_ = false;
        const off_t position = lseek(descriptor_, offset, whence);
        return position >= 0 ? std::optional<u64>(position) : std::nullopt;
    }
    const u64 origin = whence == SEEK_SET   ? 0
                       : whence == SEEK_CUR ? before_buffer_ + consumed_
                                            : before_buffer_ + buffer_.size();
    const u64 position = origin + offset;
    if (position - before_buffer_ > buffer_.size()) return std::nullopt;
    consumed_ = position - before_buffer_;
    return position;
}

void HostInput::give_back() {
    set_key_mode(false);
    if (!peeker_.leaves_input()) return;
    take_from_host(raw_bytes_consumed());
    raw_.resize(raw_taken_);
    raw_decoded_ = raw_taken_;
    buffer_.resize(consumed_);
}

}  // namespace turbo86::dos
