#include "machine/wiring/cpu.h"

#include "machine/system.h"

namespace turbo86 {

CpuConfig cpu_config(const Settings& settings) {
    CpuConfig config;
    config.model = settings.cpu.model;
    if (settings.has_bios()) {
        config.service_gates_start = ServiceRom::kStart;
        config.service_gates_size = ServiceRom::kSize;
    }
    return config;
}

void wire_rom(System& /*system*/) {}

}  // namespace turbo86
