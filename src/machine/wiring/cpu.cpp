#include "machine/wiring/cpu.h"

#include "machine/firmware.h"
#include "machine/system.h"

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
    // Ticks serve wherever they are exact, as they are under lockstep.
    if (!settings.counts_time() && !settings.jit.count) config.time_stamp_mhz = kNominalMhz;
    if (settings.has_bios()) {
        config.service_gates_start = ServiceRom::kStart;
        config.service_gates_size = ServiceRom::kSize;
    }
    return config;
}

void wire_rom(System& system) {
    const Settings& settings = system.settings();
    if (settings.has_bios()) return;
    map_firmware(system.bus().memory, settings.cpu.rom, settings.cpu.model);
    auto& ports = system.add<FirmwarePorts>(system.bus().ports, system.host(), settings.streams[1],
                                            settings.streams[2]);
    system.on_pause([&ports] { ports.flush(); });

    // Firmware has no way to exit but to halt for good.
    LoopActions& actions = system.actions();
    actions.idle = [&system, &ports, idle = actions.idle] {
        ports.flush();
        if (system.cpu().state.has_flag(flag::kInterrupt)) return idle();
        system.host().request_stop(Ending::Exited);
    };
}

}  // namespace turbo86
