#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "bus/scheduler.h"
#include "cpu/model.h"
#include "dos/config.h"
#include "host/options.h"
#include "jit/jit.h"
#include "jit/store/translation_cache.h"

namespace turbo86 {

enum class EngineKind : u8 { Jit, Interpreter };

class FilesInUse;

struct CpuSetup {
    Model model = Model::I486;
    bool has_fpu = true;
    bool lenient_limits = false;
    /// A firmware image to start from the reset vector.
    std::string rom;
};

struct PcSetup {
    /// A disk image to boot in place of DOS.
    std::string boot_image;
    /// Further images, which take the next floppy or hard drives.
    std::vector<std::string> disk_images;
    /// Without this, what the guest writes to its disks lasts only for the run.
    bool write_images = false;
    /// Where the bytes that COM1 sends go. "-" is standard output.
    std::string serial_path;
};

struct ExtenderSetup {
    bool no_xms = false;
    bool no_ems = false;
    bool no_dpmi = false;
};

/// The cache that keeps translations between runs.
struct CacheSetup {
    bool is_on = false;
    /// Empty for the user's usual one.
    std::string folder;
    u64 max_bytes = TranslationCache::kDefaultMaxBytes;
};

/// All that decides what a System is and what it runs.
struct Settings {
    static constexpr u32 kMaxMemoryMib = 1024;
    static constexpr double kMinMhz = 0.001;
    static constexpr double kMaxMhz = 100'000;

    /// A host path, or a name for DOS to find. Without one, DOS gives its prompt.
    std::string program;
    std::vector<std::string> arguments;
    /// The host folder that is C:\.
    std::string folder = ".";
    /// The host descriptors behind handles 0, 1 and 2. They stay the caller's.
    std::array<int, 3> streams{0, 1, 2};

    u32 memory_mib = 64;
    EngineKind engine = EngineKind::Jit;
    /// `count` is implied where time is counted. By itself it changes nothing that the guest sees.
    JitOptions jit;
    /// For budgets and lockstep, which need every instruction to go through the engine and every
    /// result to follow from the count: RDTSC reads Counters::ticks, and spin loops are not slept
    /// through. Set `jit.count` with it.
    bool exact_ticks = false;
    /// A HLT with interrupts off ends the run, instead of waiting for a reset or an NMI.
    bool ends_at_halt = false;

    bool deterministic = false;
    /// The CPU's clock rate, or 0 to run flat out.
    u64 speed_hz = 0;
    /// In wall time, from the start of the run.
    Nanoseconds timeout = kNever;

    CacheSetup cache;
    CpuSetup cpu;
    PcSetup pc;
    FrontEndOptions av;
    /// DOS takes its streams, and C: unless that is mounted, from the fields above.
    DosConfig dos;
    ExtenderSetup extenders;

    /// The files that no output may replace, or null. It must outlive the System.
    FilesInUse* files_in_use = nullptr;

    void set_speed_mhz(double mhz) { speed_hz = nearest(mhz * 1e6); }
    void set_timeout_seconds(double seconds) { timeout = nearest(seconds * kSecond); }

    bool counts_time() const { return deterministic || speed_hz != 0; }
    bool follows_wall_clock() const { return !counts_time() && !exact_ticks; }
    /// The RAM that the model's address lines reach, short of the ROM at the top.
    u32 installed_mib() const {
        const u32 max_mib = cpu.model <= Model::I186   ? 1
                            : cpu.model == Model::I286 ? 15
                                                       : kMaxMemoryMib;
        return std::clamp(memory_mib, 1U, max_mib);
    }
    /// A firmware image takes the place of our BIOS and DOS.
    bool has_bios() const { return cpu.rom.empty(); }
    bool has_dos() const { return has_bios() && pc.boot_image.empty(); }

private:
    /// Rounds to the nearest integer. llround would make every run load libm.
    static u64 nearest(double positive) { return (static_cast<u64>(2 * positive) + 1) / 2; }
};

}  // namespace turbo86
