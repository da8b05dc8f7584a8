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

/// Declares --jit-without.
void add_feature_option(CommandLine& line, std::vector<std::string>& disabled);
/// Declares --jit-without and --jit-threshold.
void add_jit_options(CommandLine& line, JitOptions& options);

/// Declares --reproducers. An empty folder is the current one.
void add_reproducer_option(CommandLine& line, std::string& folder);

/// Saves a finding's reproducer, and returns a line that says where, or why not.
std::string save_finding(const verify::Finding& finding, const std::string& folder);

}  // namespace turbo86
