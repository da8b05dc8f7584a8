#pragma once

#include "machine/system.h"
#include "tools/command_line.h"

namespace turbo86 {

/// What the verbs that run a program have in common.
class RunCommand {
public:
    /// Adds the machine's options to those that the verb has declared, and parses them all.
    explicit RunCommand(CommandLine& line);

    /// Runs `system` to its end, with Ctrl-C and --stats seen to, and gives the exit status.
    int run(System& system) const;

    const std::string& trace_path() const { return trace_path_; }

    Settings settings;
    /// Whose instructions --trace lists, if not those of the system's own CPU.
    Cpu* traced_cpu = nullptr;

private:
    std::string stats_path_;
    std::string trace_path_;
};

}  // namespace turbo86
