#include "dos/console/host_input.h"

#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "dos/text.h"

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

std::span<const u8> HostInput::available() const { return as_bytes(buffer_).subspan(taken_); }

void HostInput::set_key_mode(bool is_on) {
    if (std::exchange(wants_keys_, is_on) == is_on) return;
    termios mode{};
    if (tcgetattr(descriptor_, &mode) != 0) return;
    if (is_on) {
        // Under make -j another copy may have done it, and will undo it.
        if ((mode.c_lflag & ICANON) == 0) return;
        line_mode_flags_ = mode.c_lflag & (ICANON | ECHO);
        mode.c_lflag &= ~(ICANON | ECHO);
    } else {
        if (!line_mode_flags_) return;
        mode.c_lflag |= *line_mode_flags_;
        line_mode_flags_.reset();
    }
    tcsetattr(descriptor_, TCSANOW, &mode);
}

bool HostInput::is_readable() const {
    pollfd request{descriptor_, POLLIN, 0};
    return ::poll(&request, 1, 0) > 0;
}

InputState HostInput::poll(InputNeed need) {
    while (available().empty()) {
        if (has_ended_) return InputState::Ended;
        if (is_terminal() && need == InputNeed::Glance) {
            // A job in the background would be stopped for touching the terminal.
            const pid_t foreground = tcgetpgrp(descriptor_);
            if (foreground > 0 && foreground != getpgrp()) return InputState::Empty;
            if (++glances_ > kGlancesBeforeKeyMode) set_key_mode(true);
        } else if (is_terminal()) {
            set_key_mode(need == InputNeed::Key);
        }
        // A wait for a pipe blocks, so that the guest cannot tell how fast its writer is.
        if ((is_terminal() || need == InputNeed::Glance) && !is_readable()) {
            host_.wake_on_input(descriptor_);
            return InputState::Empty;
        }
        if (!fill() && available().empty()) return InputState::Ended;
    }
    return InputState::Ready;
}

bool HostInput::fill() {
    std::string bytes(kInputChunk, '\0');
    const long count = host_.read(descriptor_, as_buffer(bytes));
    bytes.resize(std::max(count, 0L));
    // At a terminal one can go on typing after Ctrl-D, unless the line is dead.
    has_ended_ = count < 0 || (count == 0 && !is_terminal());
    if (is_terminal() || utf8_text_) bytes = decode(bytes, count <= 0);
    if (!bytes.empty()) {
        before_buffer_ += buffer_.size();
        buffer_ = std::move(bytes);
        taken_ = 0;
    }
    return count > 0;
}

std::string HostInput::decode(std::string_view bytes, bool is_last) {
    std::string text = std::exchange(unfinished_, {}).append(bytes);
    const std::size_t whole = text.size() - (is_last ? 0 : unfinished_utf8(text));
    unfinished_ = text.substr(whole);
    text.resize(whole);
    if (buffer_.empty() && text.starts_with(kUtf8ByteOrderMark)) {
        text.erase(0, kUtf8ByteOrderMark.size());
    }
    text = code_page_.from_utf8_lossy(text);
    if (is_terminal()) return wants_keys_ ? as_pc_keys(text) : text;

    std::string with_returns;
    for (const char c : text) {
        if (c == '\n' && previous_ != '\r') with_returns += '\r';
        with_returns += previous_ = c;
    }
    return with_returns;
}

std::optional<u64> HostInput::seek(i64 offset, int whence) {
    if (!utf8_text_ && lseek(descriptor_, 0, SEEK_CUR) >= 0) {
        give_back();
        has_ended_ = false;
        const off_t position = lseek(descriptor_, offset, whence);
        return position >= 0 ? std::optional<u64>(position) : std::nullopt;
    }
    const u64 origin = whence == SEEK_SET   ? 0
                       : whence == SEEK_CUR ? before_buffer_ + taken_
                                            : before_buffer_ + buffer_.size();
    const u64 position = origin + offset;
    if (position - before_buffer_ > buffer_.size()) return std::nullopt;
    taken_ = position - before_buffer_;
    return position;
}

void HostInput::give_back() {
    set_key_mode(false);
    const auto unread = static_cast<off_t>(available().size());
    if (unread > 0 && !utf8_text_ && lseek(descriptor_, -unread, SEEK_CUR) >= 0) {
        buffer_.resize(taken_);
    }
}

}  // namespace turbo86::dos
