#include "tools/options/options.h"

namespace turbo86 {

void add_cache_options(CommandLine& line, Settings& settings, bool& clears_cache) {
    constexpr u32 kMaxMib = 1'000'000;
    settings.cache.is_on = true;
    line.flag("--no-cache", "neither use nor keep translations from other runs",
              [&] { settings.cache.is_on = false; });
    line.flag("--clear-cache", "empty the cache first; without a program, do only that",
              clears_cache);
    line.option("--cache-size", "MIB", "the most that the cache may hold (default 512)",
                [&](const std::string& mib) {
                    settings.cache.max_bytes = parse_integer(mib, 1, kMaxMib) * u64{kMiB};
                });
}

}  // namespace turbo86
