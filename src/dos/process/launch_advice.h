#pragma once

#include <optional>
#include <string>

// Why the first program cannot be run, and what the user might try instead.

namespace turbo86::dos {

struct LaunchContext;

/// What to add to "no such program": where a program of that name is, or the nearest name. It is
/// empty if there is nothing useful to say.
std::string advice_on_missing_program(const LaunchContext& context, const std::string& program);

/// Why a host file that has no EXE header and no program's extension is not run, or nothing if it
/// looks like the code of a COM file.
std::optional<std::string> data_file_defect(const std::string& host_path);

}  // namespace turbo86::dos
