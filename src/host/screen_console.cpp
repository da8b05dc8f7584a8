#include "host/screen_console.h"

#include <utility>

namespace turbo86 {
namespace {

constexpr std::size_t kBacklogBytes = 4 * kKiB;  // More than a screen holds.
constexpr unsigned kTabStop = 8;
constexpr u8 kGreyKeyCharacter = 0xE0;

struct BiosCursor {
    unsigned column;
    bool in_last_column;
    bool in_last_row;
};

BiosCursor bios_cursor(const PhysicalMemory& memory) {
    constexpr u32 kColumns = 0x44A;
    constexpr u32 kCursors = 0x450;
    constexpr u32 kActivePage = 0x462;
    constexpr u32 kLastRow = 0x484;
    const u32 place = kCursors + 2 * (memory.read<u8>(kActivePage) & 7);
    const unsigned column = memory.read<u8>(place);
    return {column, column + 1 >= memory.read<u16>(kColumns),
            memory.read<u8>(place + 1) >= memory.read<u8>(kLastRow)};
}

}  // namespace

ScreenConsole::ScreenConsole(const Peripherals& pc, Console& streams, Typist& typist, Policy policy)
    : pc_(pc), streams_(streams), typist_(typist), policy_(policy), stream_keys_(pc, streams) {
    pc.bios->events().teletype = [this](u8 character) { teletype(character); };
    pc.bios->events().key_wanted = [this](KeyRequest request) { key_wanted(request); };
}

void ScreenConsole::catch_up_screen() { put_on_screen(std::exchange(backlog_, {})); }

ChannelKind ScreenConsole::kind(Channel channel) {
    const bool is_screen = channel == Channel::Input ? reads_keyboard() : is_covered(channel);
    return is_screen ? ChannelKind::Screen : streams_.kind(channel);
}

void ScreenConsole::write(Channel channel, std::span<const u8> bytes) {
    if (!is_covered(channel)) streams_.write(channel, bytes);
    const bool is_redirected = streams_.kind(channel) == ChannelKind::Stream;
    if (policy_.always_on_screen || (shown_ == Shown::InWindow && pc_.board.vga.is_text()) ||
        (shown_ != Shown::Nowhere && !is_redirected)) {
        put_on_screen(bytes);
    } else if (!is_redirected) {
        backlog_.insert(backlog_.end(), bytes.begin(), bytes.end());
        if (backlog_.size() > 2 * kBacklogBytes) {
            backlog_.erase(backlog_.begin(), backlog_.end() - kBacklogBytes);
        }
    }
}

InputState ScreenConsole::poll(InputNeed need) {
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
    }
}

void ScreenConsole::teletype(u8 character) {
    catch_up_screen();
    before_character(character);
    // Once a program places its text, the characters alone make no sense.
    const bool is_in_order = !policy_.has_dos || !pc_.board.vga.has_drawn();
    if (is_in_order && !is_covered(Channel::Output))
        streams_.write(Channel::Output, {&character, 1});
}

void ScreenConsole::key_wanted(KeyRequest request) {
    typist_.note_key_wanted();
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
        stream_keys_.offer(need == InputNeed::Glance ? KeyRequest::Glance : KeyRequest::Blocking);
    return state == InputState::Ready && key_bytes().empty() ? InputState::Empty : state;
}

InputState ScreenConsole::poll_stream(InputNeed need) {
    // A wait for a pipe would freeze the picture.
    return streams_.poll(shown_ == Shown::Nowhere ? need : InputNeed::Glance);
}

/// DOS has its own end of file, but a program with a screen takes that for a key.
InputState ScreenConsole::after_end(InputNeed need) {
    const bool has_screen = shown_ != Shown::Nowhere || pc_.board.vga.has_drawn();
    const bool wants_key = need != InputNeed::Line || reads_keyboard();
    if (!has_screen || !wants_key || at_end() == StreamKeys::AtEnd::SendEndOfFile) {
        return InputState::Ended;
    }
    if (need == InputNeed::Line && at_end() == StreamKeys::AtEnd::Stop) return InputState::Ended;
    if (need != InputNeed::Glance) stream_keys_.answer_end(KeyRequest::Blocking, at_end());
    return InputState::Empty;
}

/// The next key of the BIOS's buffer as DOS gives it, or nothing.
std::span<const u8> ScreenConsole::key_bytes() {
    if (scan_code_) return {&*scan_code_, 1};
    const std::optional<u16> key = pc_.bios->peek_key();
    if (!key) return {};
    const u8 character = *key & 0xFF;
    const u8 scan_code = *key >> 8;
    if (*key == 0) {  // Ctrl-Break leaves this, and has been dealt with by its interrupt.
        pc_.bios->take_key();
        return key_bytes();
    }
    const bool is_extended = character == 0 || (character == kGreyKeyCharacter && scan_code != 0);
    key_bytes_ = {is_extended ? u8{0} : character, scan_code};
    return {key_bytes_.data(), is_extended ? 2U : 1U};
}

void ScreenConsole::put_on_screen(std::span<const u8> bytes) {
    for (const u8 byte : bytes) {
        const bool is_tab = byte == '\t';
        const char character = is_tab ? ' ' : static_cast<char>(byte);
        unsigned count = is_tab ? kTabStop - bios_cursor(pc_.bus.memory).column % kTabStop : 1;
        for (; count > 0; --count) {
            before_character(character);
            pc_.bios->write_to_screen({&character, 1});
        }
    }
}

void ScreenConsole::before_character(u8 character) const {
    if (shown_ != Shown::InTerminal || character == '\r' || character == '\b' ||
        character == '\a') {
        return;
    }
    const BiosCursor cursor = bios_cursor(pc_.bus.memory);
    if (cursor.in_last_row && (character == '\n' || cursor.in_last_column)) on_scroll();
}

StreamKeys::AtEnd ScreenConsole::at_end() const {
    return shown_ == Shown::Nowhere ? policy_.at_end : StreamKeys::AtEnd::Wait;
}

}  // namespace turbo86
