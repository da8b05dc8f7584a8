#pragma once

#include "machine/system.h"
#include "support/files_in_use.h"
#include "tools/command_line.h"

namespace turbo86 {

/// What the verbs that run a program have in common.
class RunCommand final : private FileListener {
public:
    /// Adds the machine's options to those that the verb has declared, and parses them all.
    explicit RunCommand(CommandLine& line);
    RunCommand(const RunCommand&) = delete;
    RunCommand& operator=(const RunCommand&) = delete;

    /// Starts the timeout, prints the notices about options, and builds the machine.
    std::unique_ptr<System> make_system();
    /// Runs `system` to its end, handles Ctrl-C, --stats and --trace, and returns the exit status.
    int run(System& system);

    const std::string& trace_path() const { return trace_path_; }

    Settings settings;
    /// The inputs of the run, for every OutputFile to spare.
    FilesInUse files_in_use;
    /// Whose instructions --trace lists, if not those of the system's own CPU.
    Cpu* traced_cpu = nullptr;

private:
    void declare_options();
    void take_operands(const std::vector<std::string>& operands);
    void protect_inputs();
    void file_opened(std::string_view name, int descriptor) override;

    CommandLine& line_;
    std::string stats_path_;
    std::string trace_path_;
    bool clears_cache_ = false;
};

}  // namespace turbo86
