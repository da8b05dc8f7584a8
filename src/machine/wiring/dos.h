#pragma once

#include <optional>

#include "dos/dos.h"
#include "dos/process/neighbours.h"
#include "extenders/extenders.h"
#include "machine/program_tracker.h"

namespace turbo86 {

class System;

/// DOS, with XMS, EMS and DPMI.
struct DosParts {
    /// Throws Error for a bad setting.
    explicit DosParts(System& system);

    /// Loads the program that the settings name, or else the shell. Throws Error.
    void start(const System& system);
    /// Throws Error if not all output could be written.
    void finish(Notices& notices);

    dos::NeighbourWatch neighbours;
    std::optional<ProgramTracker> programs;
    Dos dos;
    Extenders extenders;
};

}  // namespace turbo86
