#pragma once

namespace turbo86 {

class System;

struct ExtenderSetup {};

/// XMS, EMS and DPMI.
void wire_extenders(System& system);

}  // namespace turbo86
