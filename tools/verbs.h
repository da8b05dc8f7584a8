#pragma once

#include "tools/command_line.h"

namespace turbo86 {

// Each verb returns the exit status, or throws Error.
int run_verb(CommandLine& line);
int diff_verb(CommandLine& line);
int fuzz_verb(CommandLine& line);
int profile_verb(CommandLine& line);
int conform_verb(CommandLine& line);

struct Verb {
    const char* name;
    const char* summary;
    int (*run)(CommandLine& line);
};

constexpr Verb kVerbs[] = {
    {"run", "run a program (the default)", run_verb},
    {"diff", "run a program on both engines, and stop where they differ", diff_verb},
    {"fuzz", "hold the JIT against the interpreter on random programs", fuzz_verb},
    {"profile", "run a program, and show where its time goes", profile_verb},
    {"conform", "run test vectors recorded from real processors", conform_verb},
};

/// The table of verbs for --help.
std::string list_verbs();
std::vector<std::string> verb_names();

}  // namespace turbo86
