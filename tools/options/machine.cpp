#include <fmt/core.h>

#include "support/error.h"
#include "tools/options/options.h"

namespace turbo86 {

EngineKind parse_engine(std::string_view name) {
    if (name == "jit") return EngineKind::Jit;
    if (name == "interp") return EngineKind::Interpreter;
    throw Error(fmt::format("'{}' is neither jit nor interp", name));
}

void add_engine_options(CommandLine& line, Settings& settings) {
    line.option("--engine", "jit|interp", "translate (the default) or interpret",
                [&](const std::string& name) { settings.engine = parse_engine(name); });
    line.option("--memory", "MIB", "the guest's RAM (default 64)", [&](const std::string& size) {
        settings.memory_mib = parse_integer(size, 1, Settings::kMaxMemoryMib);
    });
}

void add_time_options(CommandLine& line, Settings& settings) {
    line.option(
        "--speed", "max|MHZ", "run flat out (the default), or at a clock rate",
        [&](const std::string& mhz) {
            settings.set_speed_mhz(
                mhz == "max" ? 0 : parse_decimal(mhz, Settings::kMinMhz, Settings::kMaxMhz));
        });
    line.flag("--deterministic", "count time, so that the same input gives the same run",
              settings.deterministic);
    line.option("--timeout", "SECONDS", "stop after this much real time, with status 124",
                [&](const std::string& seconds) {
                    settings.set_timeout_seconds(parse_decimal(seconds, 0.001, 1e9));
                });
}

}  // namespace turbo86
