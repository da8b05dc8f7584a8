#pragma once

namespace turbo86 {

class System;

struct ExtenderSetup {
    bool no_xms = false;
    bool no_ems = false;
    bool no_dpmi = false;
};

/// XMS, EMS and DPMI.
void wire_extenders(System& system);

}  // namespace turbo86
