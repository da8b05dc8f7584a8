#pragma once

#include <span>
#include <string>

#include "support/types.h"

namespace turbo86::dos {

struct ArgumentContext;

/// Who will take the command tail apart, which decides what must be quoted.
enum class TailReader : u8 {
    Program,
    BatchFile,
    ShellCommand,  ///< An internal command or a built-in utility, such as DEL or XCOPY.
    Shell,         ///< COMMAND.COM, whose arguments are a command line of their own.
};

/// Joins the first program's arguments, which are UTF-8, into a tail in the guest's code page. An
/// argument that names a file stays one argument. Under DosConfig::host_paths, host paths become
/// DOS paths. `command` is the program's name, without a folder and an extension.
std::string command_tail(const ArgumentContext& context, TailReader reader,
                         std::string_view command, std::span<const std::string> arguments);

}  // namespace turbo86::dos
