#include "dos/console/console_driver.h"

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr unsigned kTabWidth = 8;
constexpr u8 kControlBackspace = 0x7F;
constexpr Nanoseconds kWaitForMoreLines = 2 * kSecond;
constexpr std::size_t kMaxCookedLine = 4095;  // As much as a Linux terminal takes.

enum class ScanCode : u8 {
    F1 = 0x3B,
    F2,
    F3,
    F4,
    F5,
    F6,
    F7,
    Up = 0x48,
    Left = 0x4B,
    Right = 0x4D,
    Insert = 0x52,
    Delete
};

bool shows_as_caret(char c) { return static_cast<u8>(c) < ' ' && c != '\t'; }

}  // namespace

Result<std::optional<u8>> KeySource::peek_key(InputNeed need) {
    for (;;) {
        const InputState state = poll(need);
        if (state == InputState::Empty) return DosError::MustWait;
        if (state == InputState::Ended) return std::optional<u8>();
        const u8 key = front();
        if (key != '\n' || kind() == ChannelKind::Screen) return std::optional(key);
        if (!std::exchange(after_return(), false)) return std::optional<u8>('\r');
        drop();
    }
}

Result<std::optional<u8>> KeySource::take_key(InputNeed need) {
    auto key = peek_key(need);
    if (key && *key) {
        after_return() = front() == '\r';
        drop();
    }
    return key;
}

Result<std::optional<std::string>> LineEditor::read(KeySource& keys, std::size_t longest,
                                                    std::string_view previous, const Echo& echo) {
    const bool edits = keys.kind() == ChannelKind::Screen;
    if (line_.size() > longest) line_.resize(longest);
    if (!has_own_template_) template_ = previous;
    place_ = std::min(place_, template_.size());
    // An endless line, as from /dev/zero, must not keep the run loop out.
    for (unsigned count = 0; count < kMiB; ++count) {
        const auto taken = keys.take_key(InputNeed::Line);
        if (!taken) return taken.error();
        const std::optional<u8>& key = *taken;
        if (!key && line_.empty()) return std::optional<std::string>();
        if (!key) return std::optional(std::exchange(*this, {}).line_);
        if (std::exchange(expects_scan_code_, false)) {
            press_function_key(*key, longest, echo);
        } else if (*key == kControlC) {
            *this = {};
            return DosError::Break;
        } else if (edits && *key == 0) {
            expects_scan_code_ = true;
        } else if (pending_ != Pending::Nothing) {
            act_up_to(static_cast<char>(*key), longest, echo);
        } else if (*key == '\r') {
            return std::optional(std::exchange(*this, {}).line_);
        } else if (*key == '\b' || (edits && *key == kControlBackspace)) {
            erase(echo);
        } else if (edits && *key == '\n') {
            echo("\r\n");  // Ctrl-Enter goes on with the same line in a new row.
        } else if (edits && *key == kEscape) {
            start_again(echo);
        } else if (edits || line_.size() < longest) {
            type(static_cast<char>(*key), longest, echo);
        }
    }
    return DosError::MustWait;
}

void LineEditor::type(char c, std::size_t longest, const Echo& echo) {
    if (line_.size() == longest) return echo("\a");
    line_ += c;
    if (!inserts_ && place_ < template_.size()) ++place_;
    echo(shows_as_caret(c) ? std::string{'^', static_cast<char>(c + '@')} : std::string(1, c));
}

void LineEditor::erase(const Echo& echo) {
    if (!inserts_ && place_ > 0) --place_;
    if (line_.empty()) return;
    echo(shows_as_caret(line_.back()) ? "\b\b  \b\b" : "\b \b");
    line_.pop_back();
}

void LineEditor::start_again(const Echo& echo) {
    while (!line_.empty()) erase(echo);
    place_ = 0;
    inserts_ = false;
}

void LineEditor::copy(std::size_t count, std::size_t longest, const Echo& echo) {
    inserts_ = false;
    for (const char c : template_.substr(place_, std::min(count, longest - line_.size()))) {
        type(c, longest, echo);
    }
}

void LineEditor::act_up_to(char c, std::size_t longest, const Echo& echo) {
    const Pending action = std::exchange(pending_, Pending::Nothing);
    const std::size_t found = template_.find(c, place_ + 1);
    if (found == std::string::npos) return;
    if (action == Pending::Copy) return copy(found - place_, longest, echo);
    place_ = found;
}

void LineEditor::press_function_key(u8 scan_code, std::size_t longest, const Echo& echo) {
    if (std::exchange(pending_, Pending::Nothing) != Pending::Nothing) return;
    switch (static_cast<ScanCode>(scan_code)) {
        case ScanCode::F1:
        case ScanCode::Right: copy(1, longest, echo); break;
        case ScanCode::F2: pending_ = Pending::Copy; break;
        case ScanCode::F3:
        case ScanCode::Up: copy(template_.size(), longest, echo); break;
        case ScanCode::F4: pending_ = Pending::Skip; break;
        case ScanCode::F5:
            template_ = line_;
            has_own_template_ = true;
            start_again(echo);
            break;
        case ScanCode::F6: type(kControlZ, longest, echo); break;
        case ScanCode::F7: type('\0', longest, echo); break;
        case ScanCode::Left: erase(echo); break;
        case ScanCode::Insert: inserts_ = !inserts_; break;
        case ScanCode::Delete: place_ = std::min(place_ + 1, template_.size()); break;
    }
}

void ConsoleDriver::set_console(Console& console) {
    console_ = &console;
    hooks_.set_console(console);
}

bool ConsoleDriver::is_device(std::optional<Channel> channel) const {
    return !channel || console_->kind(*channel) != ChannelKind::Stream;
}

InputState ConsoleDriver::poll(InputNeed need) {
    return hooks_.intercepts_input() ? hooks_.poll(need) : console_->poll(need);
}

InputState ConsoleDriver::poll(std::optional<Channel> channel, InputNeed need) {
    return is_device(channel) ? poll(need) : console_->poll(need);
}

u8 ConsoleDriver::front() {
    return hooks_.has_key() ? hooks_.front() : console_->available().front();
}

void ConsoleDriver::drop() { hooks_.has_key() ? hooks_.drop() : console_->consume(1); }

void ConsoleDriver::discard_typed() {
    console_->discard_typed();
    hooks_.discard_typed();
}

bool ConsoleDriver::is_break_check_due(std::size_t characters) {
    constexpr std::size_t kCharactersPerCheck = 64;
    written_since_check_ += characters;
    if (written_since_check_ < kCharactersPerCheck) return false;
    written_since_check_ = 0;
    return true;
}

void ConsoleDriver::finish_line() {
    if (after_return_ && as_text(host_.available()).starts_with('\n')) host_.consume(1);
}

void ConsoleDriver::write(std::optional<Channel> file_channel, std::string_view text, bool is_raw) {
    const Channel channel = file_channel == Channel::Error ? Channel::Error : Channel::Output;
    const ChannelKind to = console_->kind(channel);
    const bool is_hooked =
        (!file_channel || to != ChannelKind::Stream) && hooks_.intercepts_output();
    const auto send = [&](std::string_view bytes) {
        is_hooked ? hooks_.queue_output(channel, bytes) : console_->write(channel, as_bytes(bytes));
    };
    if (skips_line_feed_ && to == ChannelKind::Terminal) {
        text = trim_start(text, "\r");
        skips_line_feed_ = text.empty();
        if (text.starts_with('\n')) text.remove_prefix(1);
    }
    if (is_raw || (to != ChannelKind::Screen && !is_hooked)) return send(text);

    std::string expanded;  // The BIOS would show a tab as a circle.
    for (const char c : text) {
        const unsigned width = c == '\t' ? kTabWidth - column_ % kTabWidth : 1;
        expanded.append(width, c == '\t' ? ' ' : c);
        if (c == '\r') column_ = 0;
        if (c == '\b' && column_ > 0) --column_;
        if (!shows_as_caret(c)) column_ += width;
    }
    send(expanded);
}

std::size_t ConsoleDriver::hand_over(std::span<u8> to) {
    const std::size_t count = gathered_.copy(reinterpret_cast<char*>(to.data()), to.size());
    gathered_.erase(0, count);
    return count;
}

// Some programs take a short count for the end of the file, so a read waits to be filled. After a
// whole line the wait is limited, as the writer may be waiting for an answer. A program that has
// read on after a short count can cope with one, so its later reads do not wait to be filled.
InputState ConsoleDriver::poll_stream() {
    const bool may_be_short = had_short_read_ ? !gathered_.empty() : gathered_.ends_with('\n');
    if (!may_be_short) return console_->poll(InputNeed::Line);
    const Nanoseconds deadline = host_time() + kWaitForMoreLines;
    InputState state = console_->poll(InputNeed::Glance);
    while (state == InputState::Empty && !had_short_read_ && host_.wait_for_input(deadline)) {
        state = console_->poll(InputNeed::Glance);
    }
    if (state != InputState::Empty) return state;
    had_short_read_ = true;
    return InputState::Ended;
}

Result<std::size_t> ConsoleDriver::read_stream(std::span<u8> to) {
    while (gathered_.size() < to.size()) {
        const InputState state = poll_stream();
        if (state == InputState::Empty) return DosError::MustWait;
        if (state == InputState::Ended) break;
        if (std::exchange(after_return_, false) && console_->available().front() == '\n') {
            console_->consume(1);
            continue;
        }
        const auto bytes = as_text(console_->available()).substr(0, to.size() - gathered_.size());
        gathered_ += bytes;
        console_->consume(bytes.size());
    }
    return hand_over(to);
}

Result<std::size_t> ConsoleDriver::read_cooked(std::span<u8> to) {
    if (gathered_.empty() && !to.empty()) {
        const auto echo = [this](std::string_view text) {
            if (kind() == ChannelKind::Screen) write(Channel::Output, text);
        };
        const auto read = editor_.read(*this, kMaxCookedLine, previous_line_, echo);
        if (!read) return read.error();
        const std::optional<std::string>& line = *read;
        if (!line) return 0;
        echo("\r\n");
        previous_line_ = *line;
        if (!line->starts_with(kControlZ)) gathered_ = *line + "\r\n";
    }
    return hand_over(to);
}

Result<std::size_t> ConsoleDriver::read_raw(std::span<u8> to) {
    while (gathered_.size() < to.size()) {
        const auto taken = take_key(InputNeed::Key);
        if (!taken) return taken.error();
        const std::optional<u8>& key = *taken;
        if (!key) break;
        gathered_ += static_cast<char>(*key);
    }
    return hand_over(to);
}

}  // namespace turbo86::dos
