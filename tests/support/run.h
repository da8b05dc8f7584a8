#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/memory_file.h"
#include "tests/support/temp_folder.h"

/// The path of the program that this suite's NAME.asm was assembled into.
#define GUEST(name) GUEST_DIR "/" name ".com"

namespace turbo86 {
struct Settings;
class System;
}  // namespace turbo86

namespace turbo86::test {

struct Ran {
    int status = -1;  ///< 128 + N after signal N, as in the shell.
    std::string out;
    std::string err;
};

using Words = std::vector<std::string>;

/// Runs in the child, in its folder and with its streams, just before the command replaces it.
using ChildSetup = std::function<void()>;

/// The turbo86 command, running in `folder`. It is killed if it takes a minute, or on destruction.
class Process {
public:
    /// The streams are host descriptors.
    Process(const TempFolder& folder, const Words& arguments, int in, int out, int err,
            const ChildSetup& setup = {});
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    void send_signal(int number) const;
    /// Waits for the end, and returns the status as Ran has it.
    int wait();

private:
    int id_;
};

/// Runs `turbo86 ARGUMENTS` in `folder`, with `input` as a file on standard input.
Ran run_command(const TempFolder& folder, const Words& arguments, std::string_view input = "",
                const ChildSetup& setup = {});

/// Runs `turbo86 OPTIONS PROGRAM` in a folder that holds only a copy of `program`.
Ran run_guest(const std::string& program, Words options = {}, std::string_view input = "");

/// Runs a System in this process, with `folder` as C:\ and a timeout of a minute unless one is set.
/// `prepare` sees it before the run and `inspect` after. Notices and an Error end up in Ran::err.
using SystemHook = std::function<void(System&)>;
Ran run_system(const TempFolder& folder, Settings settings, std::string_view input = "",
               const SystemHook& prepare = {}, const SystemHook& inspect = {});

}  // namespace turbo86::test
