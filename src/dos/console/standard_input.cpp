#include "dos/console/standard_input.h"

#include "dos/text.h"
#include "support/error.h"

namespace turbo86::dos {
namespace {

/// The keys that a program gets at the end of its input: enough for each "press any key" of a long
/// listing.
constexpr unsigned kMaxKeysAtEnd = 500;
/// A program that has only polled for this long is waiting for a key, not for time to pass.
constexpr Nanoseconds kLongestSpinAtEnd = 2 * kSecond;
constexpr unsigned kMaxSpinsAtEnd = 3;
constexpr Nanoseconds kLongestGapInSpin = 250 * kMillisecond;

}  // namespace

StandardInput::StandardInput(Handles& handles, OpenFiles& open_files, ConsoleDriver& console,
                             const Scheduler& scheduler,
                             std::function<bool()> is_idle_after_empty_poll)
    : handles_(handles),
      open_files_(open_files),
      console_(console),
      scheduler_(scheduler),
      is_idle_after_empty_poll_(std::move(is_idle_after_empty_poll)) {}

OpenFile* StandardInput::disk_file() const {
    OpenFile* const file = handles_.file(kStandardInput);
    return file != nullptr && file->device == nullptr ? file : nullptr;
}

bool StandardInput::is_console() const {
    const OpenFile* const file = handles_.file(kStandardInput);
    return file != nullptr && file->is_console();
}

InputState StandardInput::poll(InputNeed need) {
    if (is_console()) return console_.poll(handles_.file(kStandardInput)->channel, need);
    OpenFile* const file = disk_file();
    if (file == nullptr) return InputState::Ended;
    const auto count = open_files_.peek(*file, {&next_in_file_, 1});
    return count && *count == 1 ? InputState::Ready : InputState::Ended;
}

u8 StandardInput::front() { return is_console() ? console_.front() : next_in_file_; }

void StandardInput::drop() {
    if (OpenFile* const file = disk_file()) {
        (void)open_files_.seek(*file, 1, SeekOrigin::Here);
    } else {
        console_.drop();
    }
}

ChannelKind StandardInput::kind() { return is_console() ? console_.kind() : ChannelKind::Stream; }

bool& StandardInput::after_return() {
    OpenFile* const file = disk_file();
    return file != nullptr ? file->after_return : console_.after_return();
}

void StandardInput::note_read(bool met_end, unsigned patience) {
    reads_at_end_ = met_end ? reads_at_end_ + 1 : 0;
    if (!met_end) console_.prompts() = {};
    if (met_end && (console_.prompts().note_end_of_input() || reads_at_end_ > patience)) {
        throw Error(
            "the program keeps asking for input, and its standard input has ended: give it the "
            "answers through a pipe, a file or --keys, or run it in a terminal");
    }
}

Result<u8> StandardInput::take() {
    const auto key = take_key(InputNeed::Key);
    if (!key) return key.error();
    note_read(!*key, std::exchange(offers_end_as_key_, false) ? kMaxSpinsAtEnd : kMaxKeysAtEnd);
    return key->value_or(kControlZ);
}

Result<std::optional<u8>> StandardInput::glance() {
    const auto key = peek_key(InputNeed::Glance);
    return key && *key ? key : answer_without_key(static_cast<bool>(key));
}

Result<bool> StandardInput::has_key() {
    const bool is_terminal = kind() == ChannelKind::Terminal;
    const InputState state = is_terminal ? poll(InputNeed::Status) : InputState::Empty;
    if (state == InputState::Ready) return true;
    const auto key = is_terminal ? answer_without_key(state == InputState::Ended) : glance();
    if (!key) return key.error();
    if (*key != kControlC || kind() != ChannelKind::Screen) return key->has_value();
    const auto taken = take();
    return taken ? DosError::Break : taken.error();
}

Result<std::optional<u8>> StandardInput::answer_without_key(bool has_ended) {
    const bool has_yielded = std::exchange(has_yielded_, false);
    const bool is_idle = !has_yielded && is_idle_after_empty_poll_ && is_idle_after_empty_poll_();
    if (has_ended && (has_yielded || is_idle)) note_spin_at_end();
    if (has_ended && offers_end_as_key_) return std::optional<u8>(kControlZ);
    if (is_idle) return DosError::Idle;
    return std::optional<u8>();
}

// No key will ever come, so a program that spins for one is given the end as a key now and then.
void StandardInput::note_spin_at_end() {
    const Nanoseconds now = scheduler_.now();
    if (last_idle_poll_ == kNever || now - last_idle_poll_ > kLongestGapInSpin) spin_start_ = now;
    last_idle_poll_ = now;
    if (now - spin_start_ < kLongestSpinAtEnd) return;
    spin_start_ = now;
    offers_end_as_key_ = true;
}

Result<std::optional<std::string>> StandardInput::read_line(std::size_t longest,
                                                            std::string_view previous,
                                                            bool echoes) {
    const OpenFile* const output = handles_.file(kStandardOutput);
    const bool host_echoes = kind() == ChannelKind::Terminal && output != nullptr &&
                             output->is_console() && open_files_.looks_like_device(*output);
    const auto echo = [&](std::string_view text) {
        if (echoes && !host_echoes) handles_.print(kStandardOutput, text);
    };
    auto line = editor_.read(*this, longest, previous, echo);
    if (!line) return line;
    note_read(!*line, kMaxKeysAtEnd);
    if (*line && host_echoes) console_.skip_next_line_feed();
    if (*line) echo("\r");
    return line;
}

void StandardInput::discard_typed() {
    // Lines that wait in a terminal were pasted or typed ahead on purpose, as for any Unix command.
    const OpenFile* const file = handles_.file(kStandardInput);
    if (file != nullptr && file->is_console() && open_files_.looks_like_device(*file)) {
        console_.discard_typed();
    }
}

void StandardInput::cancel_line() {
    editor_ = {};
    console_.cancel_line();
}

}  // namespace turbo86::dos
