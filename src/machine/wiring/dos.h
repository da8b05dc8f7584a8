#pragma once

#include "dos/config.h"

namespace turbo86 {

class System;

/// Its streams, and C: unless that is mounted, come from the rest of Settings.
using DosSetup = DosConfig;

/// DOS, and the program that it starts.
void wire_dos(System& system);

}  // namespace turbo86
