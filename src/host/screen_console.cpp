#include "host/screen_console.h"

#include <utility>

#include "bios/key_buffer.h"

namespace turbo86 {
namespace {

constexpr std::size_t kBacklogBytes = 4 * kKiB;  // More than a screen holds.

}  // namespace

ScreenConsole::ScreenConsole(const Peripherals& pc, Console& streams, Typist& typist, Policy policy)
    : pc_(pc),
      streams_(streams),
      typist_(typist),
      policy_(policy),
      stream_keys_(pc, streams),
      writer_(*pc.bios) {
    pc.bios->events().teletype = [this](u8 character) { teletype(character); };
    pc.bios->events().key_wanted = [this](KeyRequest request) { key_wanted(request); };
    pc.bios->events().key_taken = [this] { stream_keys_.consume_taken_key(); };
    pc.bios->events().claims_teletype = [this](u8 character) {
        if (hooked_channel_) write(*hooked_channel_, {&character, 1});
        return hooked_channel_.has_value();
    };
}

void ScreenConsole::catch_up_screen() { writer_.write(std::exchange(backlog_, {})); }

ChannelKind ScreenConsole::kind(Channel channel) {
    const bool is_screen = channel == Channel::Input ? reads_keyboard() : is_covered(channel);
    return is_screen ? ChannelKind::Screen : streams_.kind(channel);
}

void ScreenConsole::write(Channel channel, std::span<const u8> bytes) {
    if (!is_covered(channel)) streams_.write(channel, bytes);
    const bool is_redirected = streams_.kind(channel) == ChannelKind::Stream;
    if (policy_.always_on_screen || (shown_ == Shown::InWindow && pc_.board.vga.is_text()) ||
        (shown_ != Shown::Nowhere && !is_redirected)) {
        writer_.write(bytes);
    } else if (!is_redirected) {
        backlog_.insert(backlog_.end(), bytes.begin(), bytes.end());
        if (backlog_.size() > 2 * kBacklogBytes) {
            backlog_.erase(backlog_.begin(), backlog_.end() - kBacklogBytes);
        }
    }
}

InputState ScreenConsole::poll(InputNeed need) {
    // DOS reads the stream itself, and must get its bytes unchanged and in order.
    if (!reads_keyboard()) stream_keys_.recall_key();
    if (!key_bytes().empty()) return InputState::Ready;
    const InputState state = reads_keyboard() ? poll_keyboard(need) : poll_stream(need);
    return state == InputState::Ended ? after_end(need) : state;
}

std::span<const u8> ScreenConsole::available() {
    const std::span<const u8> bytes = key_bytes();
    return bytes.empty() && !reads_keyboard() ? streams_.available() : bytes;
}

void ScreenConsole::consume(std::size_t count) {
    if (count == 0) return;
    const std::span<const u8> bytes = key_bytes();
    if (bytes.empty()) {
        stream_keys_.note_read_by_dos();
        streams_.consume(count);
    } else if (scan_code_) {
        scan_code_.reset();
    } else {
        if (count < bytes.size()) scan_code_ = bytes[1];
        pc_.bios->take_key();
        stream_keys_.consume_taken_key();
    }
}

bool ScreenConsole::has_break_key() {
    constexpr u8 kBreakCharacter = 0x03;
    return !scan_code_ && (pc_.bios->peek_key().value_or(0) & 0xFF) == kBreakCharacter;
}

void ScreenConsole::discard_typed() {
    stream_keys_.recall_key();
    scan_code_.reset();
    for (unsigned left = pc_.bios->key_count(); left > 0; --left) pc_.bios->take_key();
}

bool ScreenConsole::move_key_to_keyboard() {
    if (!key_bytes().empty()) return false;
    stream_keys_.lend_key();
    return true;
}

void ScreenConsole::teletype(u8 character) {
    catch_up_screen();
    writer_.before_character(character);
    if (!policy_.has_dos) stream_keys_.note_progress();  // A boot menu counts down as it polls.
    // Once a program places its text, the characters alone make no sense.
    const bool is_in_order = !policy_.has_dos || !pc_.board.vga.has_drawn();
    if (is_in_order && !is_covered(Channel::Output))
        streams_.write(Channel::Output, {&character, 1});
}

void ScreenConsole::key_wanted(KeyRequest request) {
    typist_.note_key_wanted();
    if (hooked_channel_) return;
    if (may_read_stream() && stream_keys_.offer(request) == InputState::Ended) {
        stream_keys_.answer_end(request, at_end());
    }
}

/// Whether the channel's terminal is showing the screen.
bool ScreenConsole::is_covered(Channel channel) {
    return shown_ == Shown::InTerminal && streams_.kind(channel) == ChannelKind::Terminal;
}

bool ScreenConsole::reads_keyboard() const { return policy_.has_script || input_is_replaced_; }

bool ScreenConsole::may_read_stream() const { return typist_.is_done() && !input_is_replaced_; }

InputState ScreenConsole::poll_keyboard(InputNeed need) {
    typist_.note_key_wanted();
    if (!may_read_stream()) return InputState::Empty;
    const InputState state =
        stream_keys_.offer(may_wait(need) ? KeyRequest::Blocking : KeyRequest::Glance);
    return state == InputState::Ready && key_bytes().empty() ? InputState::Empty : state;
}

InputState ScreenConsole::poll_stream(InputNeed need) {
    // A wait for a pipe would freeze the picture.
    return streams_.poll(shown_ == Shown::Nowhere ? need : InputNeed::Glance);
}

/// Answers a poll after the input has ended. DOS would hand out Ctrl-Z, which a program with a
/// screen takes for a key, so such a program waits or is stopped instead.
InputState ScreenConsole::after_end(InputNeed need) {
    const bool has_screen = shown_ != Shown::Nowhere || pc_.board.vga.has_drawn();
    const bool wants_key = need != InputNeed::Line || reads_keyboard();
    if (has_screen && wants_key && at_end() == StreamKeys::AtEnd::Wait) return InputState::Empty;
    if (has_screen && need == InputNeed::Key && at_end() == StreamKeys::AtEnd::Stop) {
        stream_keys_.answer_end(KeyRequest::Blocking, at_end());
    }
    return InputState::Ended;
}

/// The next key of the BIOS's buffer as DOS gives it, or nothing.
std::span<const u8> ScreenConsole::key_bytes() {
    if (scan_code_) return {&*scan_code_, 1};
    std::optional<u16> key = pc_.bios->peek_key();
    // Ctrl-Break leaves a 0, and has been dealt with by its interrupt. A program may have set the
    // buffer's pointers so that they never meet.
    for (unsigned left = key == 0 ? pc_.bios->key_count() : 0; left > 0 && key == 0; --left) {
        pc_.bios->take_key();
        key = pc_.bios->peek_key();
    }
    if (!key || *key == 0) return {};
    const u8 character = *key & 0xFF;
    const u8 scan_code = *key >> 8;
    const bool is_extended = character == 0 || (character == bios::kGreyKeyMark && scan_code != 0);
    key_bytes_ = {is_extended ? u8{0} : character, scan_code};
    return {key_bytes_.data(), is_extended ? 2U : 1U};
}

StreamKeys::AtEnd ScreenConsole::at_end() const {
    return shown_ == Shown::Nowhere ? policy_.at_end : StreamKeys::AtEnd::Wait;
}

}  // namespace turbo86
