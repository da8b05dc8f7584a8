#pragma once

#include <span>

#include "dos/process/processes.h"

// Finding and starting the first program of a run.

namespace turbo86::dos {

/// Where COMMAND.COM would find `name`: in the current directory or on PATH, as COM, EXE or BAT.
std::optional<Path> find_program(Kernel& kernel, const Environment& environment,
                                 std::string_view name);
/// The extension of a DOS or host name, with its dot and in capitals. Empty if there is none.
std::string extension_of(std::string_view name);
bool is_program_extension(std::string_view extension);

/// Checks the user's variables, and adds those that programs expect. Throws Error.
Environment first_environment(const Kernel& kernel);

// Each loads the first process and points the CPU at it, or throws Error.
void launch_program(Kernel& kernel, const std::string& program,
                    std::span<const std::string> arguments);
void launch_shell(Kernel& kernel, std::string_view arguments);

}  // namespace turbo86::dos
