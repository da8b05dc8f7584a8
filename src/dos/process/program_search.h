#pragma once

#include "dos/files/file_system.h"
#include "dos/process/environment.h"

namespace turbo86::dos {

/// Where COMMAND.COM would find `name`: in the current directory or on PATH, as COM, EXE or BAT.
std::optional<Path> find_program(FileSystem& files, const Environment& environment,
                                 std::string_view name);
/// The extension of a DOS or host name, with its dot and in capitals. Empty if there is none.
std::string extension_of(std::string_view name);
bool is_program_extension(std::string_view extension);

}  // namespace turbo86::dos
