#pragma once

#include <string>

#include "cpu/cpu.h"

namespace turbo86 {

class System;
struct Settings;

struct CpuSetup {
    Model model = Model::I486;
    bool has_fpu = true;
    bool lenient_limits = false;
    /// A firmware image to start from the reset vector.
    std::string rom;
};

CpuConfig cpu_config(const Settings& settings);

/// Maps the firmware image, if there is one.
void wire_rom(System& system);

}  // namespace turbo86
