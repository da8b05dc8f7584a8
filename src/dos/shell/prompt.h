#pragma once

#include "dos/shell/command_context.h"
#include "dos/shell/command_editor.h"

namespace turbo86::dos {

class Shell;

/// Reads commands from standard input until it ends.
struct PromptTask {
    bool has_prompted = false;
    std::string last_prompt_row;  ///< The part of the prompt that shares a row with the line.
    CommandEditor editor;
};

Progress advance(PromptTask& task, Shell& shell);
void clean_up(PromptTask& task, Shell& shell);

/// The value of PROMPT, with its codes such as $P replaced.
std::string prompt_text(Shell& shell);

}  // namespace turbo86::dos
