#pragma once

#include "cpu/cpu.h"
#include "machine/settings.h"

namespace turbo86 {

CpuConfig cpu_config(const Settings& settings);

}  // namespace turbo86
