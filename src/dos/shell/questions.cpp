#include "dos/shell/questions.h"

namespace turbo86::dos {
namespace {

/// Endless input that holds no answer must not keep the run loop out.
constexpr unsigned kMaxWrongAnswersPerStep = 256;

void show_once(CommandContext& context, Question& question, std::string_view text) {
    if (!std::exchange(question.is_shown, true)) context.print(text);
}

}  // namespace

Result<bool> ask_yes_or_no(CommandContext& context, Question& question, std::string_view text) {
    for (unsigned count = 0; count < kMaxWrongAnswersPerStep; ++count) {
        show_once(context, question, text);
        const auto read = context.input.read_line(Psp::kMaxTailLength, "");
        if (!read) return read.error();
        question.is_shown = false;
        const std::optional<std::string>& line = *read;
        context.print(line ? "\n" : "\r\n");
        if (!line) {
            context.complain("Input ended before the question was answered");
            return false;
        }
        const std::string answer = ascii_upper(trim(*line));
        if (answer.starts_with('Y') || answer.starts_with('N')) return answer[0] == 'Y';
    }
    return DosError::MustWait;
}

Result<char> ask_for_key(CommandContext& context, Question& question, std::string_view text,
                         std::string_view keys) {
    show_once(context, question, text);
    for (unsigned count = 0; count < kMaxWrongAnswersPerStep; ++count) {
        const auto key = context.input.take();
        if (!key) return key.error();
        if (*key == 0) (void)context.input.take();  // The scan code of a key with no character.
        const char letter = ascii_upper(static_cast<char>(*key));
        if (letter == kControlC) return DosError::Break;
        if (letter != kControlZ && !is_one_of(letter, keys)) continue;
        question.is_shown = false;
        context.print_line(letter == kControlZ ? "" : std::string(1, letter));
        return letter == kControlZ ? kNoAnswer : letter;
    }
    return DosError::MustWait;
}

Progress wait_for_any_key(CommandContext& context, Question& question, std::string_view text) {
    show_once(context, question, text);
    const auto key = context.input.take();
    if (!key) return Progress::Wait;
    if (*key == 0) return Progress::Again;  // Its scan code follows.
    question.is_shown = false;
    context.print_line("");
    return *key == kControlC ? Progress::Break : Progress::Done;
}

}  // namespace turbo86::dos
