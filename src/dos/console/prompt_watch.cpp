#include "dos/console/prompt_watch.h"

#include <algorithm>
#include <utility>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr unsigned kMaxRepeatedPrompts = 20;
/// A prompt may start a new line and complain about the last answer before it asks.
constexpr unsigned kMaxLineEndsInPrompt = 3;

constexpr u64 hash_byte(u64 hash, u8 byte) {
    constexpr u64 kFnvPrime = 0x100'0000'01B3;
    return (hash ^ (byte + 1U)) * kFnvPrime;
}

}  // namespace

void PromptWatch::note_output(std::span<const u8> bytes) {
    if (!has_met_end_) return;
    for (const u8 byte : bytes) {
        round_.text = hash_byte(round_.text, byte);
        if (!is_digit(static_cast<char>(byte))) {
            round_.text_without_digits = hash_byte(round_.text_without_digits, byte);
        }
        round_.line_ends += byte == '\n' ? 1 : 0;
        round_.last_byte = byte;
    }
}

bool PromptWatch::note_end_of_input() {
    has_met_end_ = true;
    const Round round = std::exchange(round_, {});
    if (round.text == 0) return false;
    // "Value 17? " repeats "Value 16? ", but numbers on whole lines are a program's results.
    const bool is_question = round.last_byte != '\n' && round.line_ends <= kMaxLineEndsInPrompt &&
                             round.text_without_digits != 0;
    const u64 hash = is_question ? round.text_without_digits : round.text;
    repeats_ = std::ranges::count(recent_, hash) != 0 ? repeats_ + 1 : 0;
    std::shift_right(recent_.begin(), recent_.end(), 1);
    recent_.front() = hash;
    return repeats_ >= kMaxRepeatedPrompts;
}

}  // namespace turbo86::dos
