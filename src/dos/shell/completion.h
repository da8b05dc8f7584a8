#pragma once

#include "dos/shell/command_context.h"
#include "dos/shell/command_editor.h"

namespace turbo86::dos {

/// Finds what Tab offers for the last word of `before_cursor`: files and folders, or in the place
/// of a command, folders, programs and the shell's own commands.
Completions find_completions(CommandContext& context, std::string_view before_cursor);

}  // namespace turbo86::dos
