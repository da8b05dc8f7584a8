#pragma once

#include "dos/files/file_system.h"
#include "dos/kernel/notifier.h"
#include "dos/kernel/rom_entries.h"
#include "dos/process/processes.h"

namespace turbo86::dos {

/// What it takes to turn the user's command line into DOS's names and text.
struct ArgumentContext {
    const DosConfig& config;
    const CodePage& code_page;
    FileSystem& files;
    Notifier& notifier;
};

/// What it takes to start the first program of a run.
struct LaunchContext : ArgumentContext {
    Guest& guest;
    Arena& arena;
    Processes& processes;
    const RomEntries& entries;
    Environment environment;  ///< The variables that the first program gets.
};

}  // namespace turbo86::dos
