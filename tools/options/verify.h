#pragma once

#include <string>
#include <vector>

#include "jit/jit.h"
#include "tools/command_line.h"

// What the verbs that check the JIT, and those that run it, have in common.

namespace turbo86 {

namespace verify {
struct Finding;
}

/// --jit-without, and for a verb that runs a program also --jit-threshold.
void add_feature_option(CommandLine& line, std::vector<std::string>& disabled);
void add_jit_options(CommandLine& line, JitOptions& options);

/// --reproducers. An empty folder is the current one.
void add_reproducer_option(CommandLine& line, std::string& folder);

/// Saves a finding's reproducer, and gives a line that says where, or why not.
std::string save_finding(const verify::Finding& finding, const std::string& folder);

}  // namespace turbo86
