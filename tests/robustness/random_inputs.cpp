// Tries seeded inputs on one target, or a saved input again.
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "services/host_events.h"
#include "tests/robustness/inputs.h"
#include "tests/robustness/sandbox.h"
#include "tests/robustness/target.h"

namespace turbo86::robustness {
namespace {

/// An input that takes this long is a hang, and SIGALRM ends the process.
constexpr unsigned kSecondsAllowed = 20;

void try_saved(const Target& target, const std::string& path) {
    const std::string input = test::read_file(path);
    Sandbox sandbox;
    alarm(kSecondsAllowed);
    fmt::print("{}: {}\n", path, try_input(target, sandbox, input) ? "taken" : "refused");
}

void try_seeded(const Target& target, u64 cases, u64 seed) {
    const std::vector<std::string> samples = samples_of(target);
    // Each input is saved first, so that the last one is left however the process dies.
    const auto saved = std::filesystem::absolute(fmt::format("{}-{}.input", target.name, seed));
    std::ofstream file(saved, std::ios::binary);
    Sandbox sandbox;
    u64 taken = 0;
    Nanoseconds longest = 0;
    for (u64 number = 0; number < cases; ++number) {
        const std::string input = seeded_input(samples, seed, number);
        file.seekp(0) << input << std::flush;
        std::filesystem::resize_file(saved, input.size());
        alarm(kSecondsAllowed);
        const Nanoseconds start = host_time();
        taken += try_input(target, sandbox, input) ? 1 : 0;
        longest = std::max(longest, host_time() - start);
    }
    std::filesystem::remove(saved);
    fmt::print("{}: {} inputs, {} taken, no finding; the slowest took {} ms\n", target.name, cases,
               taken, longest / kMillisecond);
}

}  // namespace
}  // namespace turbo86::robustness

int main(int count, char** words) {
    using namespace turbo86::robustness;
    try {
        if (count == 3) {
            try_saved(target_named(words[1]), words[2]);
        } else if (count == 4) {
            try_seeded(target_named(words[1]), std::stoull(words[2]), std::stoull(words[3]));
        } else {
            throw std::invalid_argument("usage: random_inputs TARGET (CASES SEED | FILE)");
        }
    } catch (const std::exception& failure) {
        std::fprintf(stderr, "%s\n", failure.what());
        return 1;
    }
}
