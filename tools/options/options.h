#pragma once

#include "machine/settings.h"
#include "tools/command_line.h"

namespace turbo86 {

/// The options under this heading have no effect without our DOS.
constexpr const char* kDosHeading = "DOS";

// The options of each part of the machine, which every verb that runs a program takes.
void add_engine_options(CommandLine& line, Settings& settings);
void add_cache_options(CommandLine& line, Settings& settings, bool& clears_cache);
void add_time_options(CommandLine& line, Settings& settings);
void add_cpu_options(CommandLine& line, Settings& settings);
void add_dos_options(CommandLine& line, Settings& settings);
void add_extender_options(CommandLine& line, Settings& settings);
void add_pc_options(CommandLine& line, Settings& settings);
void add_av_options(CommandLine& line, Settings& settings);

EngineKind parse_engine(std::string_view name);

}  // namespace turbo86
