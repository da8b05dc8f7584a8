#pragma once

#include "dos/shell/command_context.h"

namespace turbo86::dos {

/// A question to the user, which may take many steps to be answered.
struct Question {
    bool is_shown = false;
};

/// What the ask functions return when standard input has ended.
constexpr char kNoAnswer = '\0';

/// Shows `text` and reads lines until one begins with Y or N; returns whether it was Y. If the
/// input ends first, that is reported and counts as N. Fails with MustWait or Break.
Result<bool> ask_yes_or_no(CommandContext& context, Question& question, std::string_view text);
/// Shows `text` and reads single keys until one is among the capitals in `keys`. Returns that
/// capital or kNoAnswer. Fails with MustWait or Break.
Result<char> ask_for_key(CommandContext& context, Question& question, std::string_view text,
                         std::string_view keys);
/// Shows `text` and waits for any key, or for the end of input.
Progress wait_for_any_key(CommandContext& context, Question& question, std::string_view text);

/// What a task says when its input has failed with MustWait or Break.
constexpr Progress progress_after(DosError error) {
    return error == DosError::MustWait ? Progress::Wait : Progress::Break;
}

}  // namespace turbo86::dos
