#pragma once

#include <optional>

#include "machine/settings.h"
#include "tools/command_line.h"

// What the verbs that run a program say about a command line that is probably not what was meant.

namespace turbo86 {

/// Notes each option that the rest of the settings leave without effect.
void note_idle_options(CommandLine& line, const Settings& settings);

/// What to add to "no such program" if the name looks like a verb. Otherwise it is empty.
std::string advice_on_verb(const std::string& program);

/// A notice, if an option of ours stands among the program's arguments.
std::optional<std::string> advice_on_late_option(const CommandLine& line, const Settings& settings);

}  // namespace turbo86
