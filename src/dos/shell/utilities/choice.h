#pragma once

#include "dos/shell/command_context.h"

namespace turbo86::dos {

/// CHOICE's exit code for an error. Any other is the place of the chosen key, counted from 1.
constexpr u8 kChoiceFailed = 255;

/// A CHOICE that has shown its question and waits for a key.
struct ChoiceTask {
    std::string keys = "YN";
    bool is_case_sensitive = false;
    char default_key = '\0';
    std::optional<Nanoseconds> deadline{};  ///< The guest's time at which the default is chosen.
    bool has_input_ended = false;
};

std::optional<ChoiceTask> start_choice(CommandContext& context, std::string_view tail);
Progress advance(ChoiceTask& task, CommandContext& context);

}  // namespace turbo86::dos
