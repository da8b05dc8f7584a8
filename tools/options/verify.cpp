#include "tools/options/verify.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>

#include "support/error.h"
#include "verify/investigation.h"
#include "verify/reproducer.h"

namespace turbo86 {
namespace {

void disable_features(std::string_view names, std::vector<std::string>& disabled) {
    if (names == "list") {
        for (const auto [name, description] : jit_features()) {
            fmt::print("{:<20} {}\n", name, description);
        }
        throw CommandLine::NothingToRun{};
    }
    for (std::size_t start = 0; start <= names.size();) {
        const std::string_view name = names.substr(start, names.find(',', start) - start);
        if (!verify::is_jit_feature(name)) {
            throw Error(
                fmt::format("the JIT has no feature '{}'; 'list' shows those it has", name));
        }
        disabled.emplace_back(name);
        start += name.size() + 1;
    }
}

}  // namespace

void add_feature_option(CommandLine& line, std::vector<std::string>& disabled) {
    line.option("--jit-without", "NAME,...", "switch off features of the JIT; 'list' names them",
                [&](const std::string& names) { disable_features(names, disabled); })
        .repeats();
}

void add_jit_options(CommandLine& line, JitOptions& options) {
    add_feature_option(line, options.disabled);
    line.option("--jit-threshold", "N", "translate a block after N runs; 0 translates all",
                [&](const std::string& runs) {
                    options.threshold = parse_integer(runs, 0, verify::kHighestThreshold);
                });
}

void add_reproducer_option(CommandLine& line, std::string& folder) {
    line.option("--reproducers", "DIR", "save reproducers there, not in the current folder",
                [&](const std::string& path) {
                    struct stat status {};
                    if (mkdir(path.c_str(), 0777) != 0 && errno != EEXIST) {
                        throw Error(fmt::format("cannot make {}: {}", path, std::strerror(errno)));
                    }
                    if (stat(path.c_str(), &status) != 0 || !S_ISDIR(status.st_mode)) {
                        throw Error(fmt::format("{} is no folder", path));
                    }
                    folder = path;
                });
}

std::string save_finding(const verify::Finding& finding, const std::string& folder) {
    try {
        const std::string path = verify::save_reproducer_file(folder, finding.reproducer);
        if (finding.instructions == 0) {
            return fmt::format("Saved {}, but a JIT without this one's history passes it.\n", path);
        }
        return fmt::format("Shrunk to {} instruction{}. To replay: turbo86 diff {}\n",
                           finding.instructions, finding.instructions == 1 ? "" : "s", path);
    } catch (const Error& error) {
        return fmt::format("The reproducer is not saved: {}\n", error.what());
    }
}

}  // namespace turbo86
