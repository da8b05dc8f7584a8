#include "host/stream_keys.h"

#include <utility>

#include "host/keys.h"
#include "support/error.h"

namespace turbo86 {
namespace {

constexpr u16 kEndOfFileKey = 0x2C1A;  // Ctrl-Z
constexpr unsigned kMaxEndMarks = 8;

/// A program gets its first key by polling only after it has polled for this long. A compiler that
/// looks for Ctrl-C between lines reads and drops other keys, which were meant for the next
/// command.
constexpr Nanoseconds kFirstKeyAfterGlancing = 250 * kMillisecond;
/// A program that keeps working on files has to poll for longer than most compilations take.
constexpr Nanoseconds kFirstKeyAmidFileWork = 10 * kSecond;
/// A loop that throws stale keys away stops at the first empty poll, and so does not get them all.
constexpr Nanoseconds kNextKeyAfterGlancing = kMillisecond;
constexpr Nanoseconds kLookInterval = kMillisecond;

/// A program that only polls may be waiting for the clock as much as for a key.
constexpr Nanoseconds kSpinBeforeEndMark = 3 * kSecond;
constexpr Nanoseconds kSpinBeforeStop = 8 * kSecond;
constexpr Nanoseconds kLongestGapInSpin = 500 * kMillisecond;

}  // namespace

InputState StreamKeys::offer(KeyRequest request) {
    consume_taken_key();
    if (request != KeyRequest::Blocking && !is_glance_earnest()) {
        return has_ended_ ? InputState::Ended : InputState::Empty;
    }
    for (;;) {
        // Only a terminal may be waited for: the guest's timers must run while a pipe is silent.
        const bool is_terminal = streams_.kind(Channel::Input) == ChannelKind::Terminal;
        const bool for_key = is_terminal && request != KeyRequest::Glance;
        const InputState state = streams_.poll(for_key ? InputNeed::Key : InputNeed::Glance);
        has_ended_ = state == InputState::Ended;
        if (state != InputState::Ready) return state;
        if (!after_return_ || streams_.available().front() != '\n') break;
        after_return_ = false;
        streams_.consume(1);
    }
    lend_key();
    return InputState::Ready;
}

bool StreamKeys::is_glance_earnest() {
    const Nanoseconds now = pc_.bus.scheduler.now();
    glancing_since_ = std::min(glancing_since_, now);
    const bool is_interactive = has_taken_keys_ || pc_.board.vga.has_drawn();
    if (std::exchange(has_used_files_, false)) without_files_since_ = now;
    const bool is_working = now - without_files_since_ < kFirstKeyAfterGlancing;
    const Nanoseconds needed = is_interactive ? kNextKeyAfterGlancing
                               : is_working   ? kFirstKeyAmidFileWork
                                              : kFirstKeyAfterGlancing;
    if (now - glancing_since_ < needed || now < next_look_) return false;
    next_look_ = now + kLookInterval;
    return true;
}

void StreamKeys::lend_key() {
    const std::span<const u8> bytes = streams_.available();
    const u8 character = bytes[0] == '\n' ? '\r' : bytes[0];
    const bool has_scan_code = character == 0 && bytes.size() > 1;
    const Key key = character < 0x80 ? keystroke_for(static_cast<char>(character)).key : Key::None;
    const u8 scan_code = has_scan_code ? bytes[1] : static_cast<u8>(key);
    const u16 pc_key = scan_code << 8 | character;
    if (pc_.bios->push_key(pc_key)) lent_ = {pc_key, has_scan_code ? 2U : 1U};
    glancing_since_ = kNever;
}

void StreamKeys::consume_taken_key() {
    if (!lent_ || pc_.bios->peek_key() == lent_->key) return;
    // A seek on standard input may have taken the bytes away since.
    const std::span<const u8> bytes = streams_.available();
    const bool is_return = !bytes.empty() && bytes[0] == '\r';
    const bool is_line_end = is_return && bytes.size() > 1 && bytes[1] == '\n';
    after_return_ = is_return && !is_line_end;
    streams_.consume(is_line_end ? 2 : std::min(lent_->stream_bytes, bytes.size()));
    has_taken_keys_ = true;
    lent_.reset();
}

void StreamKeys::recall_key() {
    consume_taken_key();
    if (std::exchange(lent_, std::nullopt)) pc_.bios->take_key();
}

void StreamKeys::note_process_end() {
    recall_key();
    glancing_since_ = kNever;
    has_taken_keys_ = false;
    end_marks_sent_ = 0;
}

void StreamKeys::answer_end(KeyRequest request, AtEnd policy) {
    if (policy == AtEnd::Wait || request == KeyRequest::Glance) return;
    const bool may_send = policy == AtEnd::SendEndOfFile && end_marks_sent_ < kMaxEndMarks;
    if (request == KeyRequest::Spinning) {
        const Nanoseconds now = pc_.bus.scheduler.now();
        if (now - std::exchange(last_spin_, now) > kLongestGapInSpin) spinning_since_ = now;
        spinning_since_ = std::min(spinning_since_, now);
        if (now - spinning_since_ < (may_send ? kSpinBeforeEndMark : kSpinBeforeStop)) return;
    }
    if (!may_send) {
        throw Error(
            "the program waits for a key, and the input has ended: give it keys through a pipe, a "
            "file or --keys, or run it in a terminal");
    }
    ++end_marks_sent_;
    pc_.bios->push_key(kEndOfFileKey);
}

}  // namespace turbo86
