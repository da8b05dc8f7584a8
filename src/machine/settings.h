#pragma once

#include <array>
#include <string>
#include <vector>

#include "jit/jit.h"
#include "machine/wiring/av.h"
#include "machine/wiring/cpu.h"
#include "machine/wiring/dos.h"
#include "machine/wiring/extenders.h"
#include "machine/wiring/pc.h"

namespace turbo86 {

enum class EngineKind : u8 { Jit, Interpreter };

/// All that decides what a System is and what it runs.
struct Settings {
    static constexpr u32 kMostMemoryMib = 1024;
    static constexpr double kLeastMhz = 0.001;
    static constexpr double kMostMhz = 100'000;

    /// A host path, or a name for DOS to find. Without one, DOS gives its prompt.
    std::string program;
    std::vector<std::string> arguments;
    /// The host folder that is C:\.
    std::string folder = ".";
    /// The host descriptors behind handles 0, 1 and 2. They stay the caller's.
    std::array<int, 3> streams{0, 1, 2};

    u32 memory_mib = 64;
    EngineKind engine = EngineKind::Jit;
    /// `count` is implied where time is counted.
    JitOptions jit;

    bool deterministic = false;
    /// The CPU's clock rate, or 0 to run flat out.
    u64 speed_hz = 0;
    /// In wall time, from the start of the run.
    Nanoseconds timeout = kNever;

    CpuSetup cpu;
    PcSetup pc;
    AvSetup av;
    DosSetup dos;
    ExtenderSetup extenders;

    void set_speed_mhz(double mhz) { speed_hz = nearest(mhz * 1e6); }
    void set_timeout_seconds(double seconds) { timeout = nearest(seconds * kSecond); }

    bool counts_time() const { return deterministic || speed_hz != 0; }
    /// A firmware image takes the place of our BIOS and DOS.
    bool has_bios() const { return cpu.rom.empty(); }
    bool has_dos() const { return has_bios() && pc.boot_image.empty(); }

private:
    /// In place of llround, for which every run would have to load libm.
    static u64 nearest(double positive) { return (static_cast<u64>(2 * positive) + 1) / 2; }
};

}  // namespace turbo86
