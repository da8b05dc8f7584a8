#pragma once

namespace turbo86 {

class System;

struct DosSetup {};

/// DOS, and the program that it starts.
void wire_dos(System& system);

}  // namespace turbo86
