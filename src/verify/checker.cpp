#include "verify/checker.h"

#include <fmt/core.h>

#include "cpu/disassembler.h"
#include "verify/isolation.h"
#include "verify/reproducer.h"

namespace turbo86::verify {
namespace {

std::string list_host_code(std::span<const u8> code) {
    std::string listing;
    while (!code.empty()) {
        const auto address = reinterpret_cast<std::uintptr_t>(code.data());
        const Disassembly host = disassemble_host_code(code);
        listing += fmt::format("     {:012X}  {:<32} {}\n", address,
                               hex_bytes(code.first(host.length)), host.text);
        code = code.subspan(host.length);
    }
    return listing;
}

CheckResult check_with(EnginePair& pair, const Recording& recording,
                       std::span<const CodeAddress> wanted) {
    CheckResult result;
    // Whether an injected exit exposes a bug depends on its timing, so such a replay is repeated.
    constexpr int kDisturbedReplays = 8;
    for (int left = recording.setup.disturbed ? kDisturbedReplays : 1;
         left != 0 && result.status == ReplayStatus::Same; --left) {
        result.status = pair.replay(recording);
    }
    if (result.fails()) result.differences = pair.differences();
    for (const auto [cs_base, eip] : wanted) {
        std::string listing;
        for (const std::span<const u8> code : pair.subject().host_code_at(cs_base, eip)) {
            if (!listing.empty()) listing += "     in another translation:\n";
            listing += code.empty() ? "     (it needs none)\n" : list_host_code(code);
        }
        result.host_code.push_back(listing);
    }
    return result;
}

/// Turns a result into strings, so that a child process can send it through a pipe.
std::vector<std::string> pack_result(const CheckResult& result) {
    std::vector<std::string> parts{std::to_string(static_cast<int>(result.status))};
    parts.insert(parts.end(), result.host_code.begin(), result.host_code.end());
    for (const auto& [name, expected, actual] : result.differences) {
        parts.insert(parts.end(), {name, expected, actual});
    }
    return parts;
}

CheckResult unpack_result(const std::vector<std::string>& parts, std::size_t listings) {
    CheckResult result;
    result.status = static_cast<ReplayStatus>(std::stoi(parts.at(0)));
    for (std::size_t i = 1; i <= listings; ++i) result.host_code.push_back(parts.at(i));
    for (std::size_t i = 1 + listings; i + 2 < parts.size(); i += 3) {
        result.differences.push_back({parts[i], parts[i + 1], parts[i + 2]});
    }
    return result;
}

/// Returns many times what a replay needs, even if each instruction is translated anew or traps.
double seconds_allowed_for(const Recording& recording) {
    constexpr double kSecondsToSetUp = 0.1;
    constexpr double kSecondsPerPage = 100e-6;

    double seconds = kSecondsToSetUp + kSecondsPerPage * recording.start.memory.size();
    for (const Step& step : recording.steps) {
        seconds += seconds_allowed_for(step);
    }
    return seconds;
}

}  // namespace

double seconds_allowed_for(const Step& step) {
    constexpr double kSecondsPerTick = 40e-6;
    const auto* run = std::get_if<Run>(&step);
    return run != nullptr ? kSecondsPerTick * run->ticks : 0;
}

Checker checker_on(EnginePair& pair) {
    return [&pair](const Recording& recording, std::span<const CodeAddress> wanted) {
        return check_with(pair, recording, wanted);
    };
}

Checker reusing_checker(SubjectFactory make_subject) {
    struct Kept {
        std::string setup;
        std::optional<EnginePair> pair;
    };
    return [make_subject = std::move(make_subject), kept = std::make_shared<Kept>()](
               const Recording& recording, std::span<const CodeAddress> wanted) {
        if (std::string setup = format_setup(recording.setup);
            !kept->pair || setup != kept->setup) {
            kept->pair.emplace(recording.setup, make_subject);
            kept->setup = std::move(setup);
        }
        extend_isolation(seconds_allowed_for(recording));
        return check_with(*kept->pair, recording, wanted);
    };
}

Checker isolating_checker(SubjectFactory make_subject) {
    return [make_subject = std::move(make_subject)](const Recording& recording,
                                                    std::span<const CodeAddress> wanted) {
        const Isolated result = run_isolated(seconds_allowed_for(recording), [&] {
            EnginePair pair(recording.setup, make_subject);
            return pack_result(check_with(pair, recording, wanted));
        });
        if (result.end == Isolated::End::Returned)
            return unpack_result(result.parts, wanted.size());
        return CheckResult{
            result.end == Isolated::End::Hung ? ReplayStatus::Hangs : ReplayStatus::Crashes,
            result.cause,
            {},
            std::vector<std::string>(wanted.size())};
    };
}

}  // namespace turbo86::verify
