#include "tests/robustness/targets/harness.h"

#include <filesystem>

#include "devices/disk_image.h"
#include "support/error.h"

namespace turbo86::robustness {

void run_briefly(System& system, u64 instructions, const std::function<bool()>& gets_on) {
    // Where time is counted, a guest that waits skips through it.
    constexpr Nanoseconds kCountedTime = 2 * kSecond;
    constexpr Nanoseconds kWallTime = 4 * kMillisecond;
    system.bus().notices.set_sink([](const std::string& /*notice*/) {});
    system.start();
    try {
        if (system.settings().counts_time()) {
            do {
                system.run(system.cpu().counters.ticks + instructions, kCountedTime);
            } while (gets_on && gets_on());
        } else {
            system.engines().current();  // Making the JIT would use up the time.
            system.run(kNoTickLimit, system.bus().scheduler.now() + kWallTime);
        }
    } catch (const Error& death) {
        require(*death.what() != '\0', "a guest's death has a cause");
    }
    system.finish();
}

std::string disk_image_of(Sandbox& sandbox, std::string_view input) {
    constexpr u32 kMaxSectors = 1U << 26;
    std::string path = sandbox.host_file(input);
    if (input.size() > DiskImage::kSectorSize) {
        const u32 sectors = load_unaligned<u32>(input.end() - sizeof(u32)) % kMaxSectors;
        if (sectors != 0) std::filesystem::resize_file(path, u64{sectors} * DiskImage::kSectorSize);
    }
    return path;
}

}  // namespace turbo86::robustness
