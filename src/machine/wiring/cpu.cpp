#include "machine/wiring/cpu.h"

#include "services/service_rom.h"

namespace turbo86 {
namespace {

/// The rate of the time stamp counter while the CPU runs flat out.
constexpr u32 kNominalMhz = 200;

}  // namespace

CpuConfig cpu_config(const Settings& settings) {
    CpuConfig config;
    config.model = settings.cpu.model;
    config.has_fpu = settings.cpu.has_fpu;
    config.lenient_limits = settings.cpu.lenient_limits;
    config.counts_clocks = settings.speed_hz != 0;
    if (settings.follows_wall_clock()) config.time_stamp_mhz = kNominalMhz;
    if (settings.has_bios()) {
        config.hypercalls_start = ServiceRom::kStart;
        config.hypercalls_size = ServiceRom::kSize;
    }
    return config;
}

}  // namespace turbo86
