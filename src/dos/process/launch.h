#pragma once

#include <span>

#include "dos/process/processes.h"

// How the first program gets going.

namespace turbo86::dos {

/// Where COMMAND.COM would find `name`: in the current directory or on PATH, as COM, EXE or BAT.
std::optional<Path> find_program(Kernel& kernel, const Environment& environment,
                                 std::string_view name);
/// With its dot, in capitals.
std::string extension_of(std::string_view name);
bool is_program_extension(std::string_view extension);

/// Checks the user's variables, and adds those that programs expect. Throws Error.
Environment first_environment(const Kernel& kernel);

// These throw Error.
void launch_program(Kernel& kernel, const std::string& program,
                    std::span<const std::string> arguments);
void launch_shell(Kernel& kernel, std::string_view arguments);

}  // namespace turbo86::dos
