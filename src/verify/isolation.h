#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/host_memory.h"

// Emitted code that is wrong can crash or never return, so it is tried in a child process.

namespace turbo86::verify {

/// How the work in a child process ended.
struct Isolated {
    enum class End : u8 { Returned, Crashed, Hung };

    End end = End::Returned;
    std::string cause;               ///< What ended the child, if it crashed.
    std::vector<std::string> parts;  ///< What the work returned.
};

/// Runs `work` in a forked child, which counts as hung once it has used `cpu_seconds`. An Error
/// that the work throws is thrown again here.
Isolated run_isolated(double cpu_seconds, const std::function<std::vector<std::string>()>& work);

/// Called in the child, to reset its time limit to `cpu_seconds` from now.
void extend_isolation(double cpu_seconds);

/// Zeroed memory that isolated work shares with its parent.
Mapping shared_with_isolated_work(std::size_t size);

}  // namespace turbo86::verify
