#pragma once

#include <span>

#include "dos/process/launch_context.h"

// Finding and starting the first program of a run.

namespace turbo86::dos {

/// Checks the user's variables, and adds those that programs expect. Throws Error.
Environment first_environment(const ArgumentContext& context);

// Both functions load the first process and point the CPU at it, or throw Error.
void launch_program(const LaunchContext& context, const std::string& program,
                    std::span<const std::string> arguments);
void launch_shell(const LaunchContext& context, std::string_view arguments);

}  // namespace turbo86::dos
