#include "verify/judge.h"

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

Verdict judge_with(Pair& pair, const Recording& recording, std::span<const CodeAddress> wanted) {
    Verdict verdict;
    // Whether a disturbance does harm depends on when it comes.
    constexpr int kDisturbedReplays = 8;
    for (int left = recording.setup.disturbed ? kDisturbedReplays : 1;
         left != 0 && verdict.ruling == Ruling::Same; --left) {
        verdict.ruling = pair.replay(recording);
    }
    if (verdict.fails()) verdict.differences = pair.differences();
    for (const auto [cs_base, eip] : wanted) {
        std::string listing;
        for (const std::span<const u8> code : pair.subject().host_code_at(cs_base, eip)) {
            if (!listing.empty()) listing += "     in another translation:\n";
            listing += code.empty() ? "     (it needs none)\n" : list_host_code(code);
        }
        verdict.host_code.push_back(listing);
    }
    return verdict;
}

std::vector<std::string> pack_verdict(const Verdict& verdict) {
    std::vector<std::string> parts{std::to_string(static_cast<int>(verdict.ruling))};
    parts.insert(parts.end(), verdict.host_code.begin(), verdict.host_code.end());
    for (const auto& [name, expected, actual] : verdict.differences) {
        parts.insert(parts.end(), {name, expected, actual});
    }
    return parts;
}

Verdict unpack_verdict(const std::vector<std::string>& parts, std::size_t listings) {
    Verdict verdict;
    verdict.ruling = static_cast<Ruling>(std::stoi(parts.at(0)));
    for (std::size_t i = 1; i <= listings; ++i) verdict.host_code.push_back(parts.at(i));
    for (std::size_t i = 1 + listings; i + 2 < parts.size(); i += 3) {
        verdict.differences.push_back({parts[i], parts[i + 1], parts[i + 2]});
    }
    return verdict;
}

/// Many times what a replay needs, even if each instruction is translated anew, traps or faults.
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

Judge judge_on(Pair& pair) {
    return [&pair](const Recording& recording, std::span<const CodeAddress> wanted) {
        return judge_with(pair, recording, wanted);
    };
}

Judge reusing_judge(SubjectFactory make_subject) {
    struct Kept {
        std::string setup;
        std::optional<Pair> pair;
    };
    return [make_subject = std::move(make_subject), kept = std::make_shared<Kept>()](
               const Recording& recording, std::span<const CodeAddress> wanted) {
        if (std::string setup = format_setup(recording.setup);
            !kept->pair || setup != kept->setup) {
            kept->pair.emplace(recording.setup, make_subject);
            kept->setup = std::move(setup);
        }
        extend_isolation(seconds_allowed_for(recording));
        return judge_with(*kept->pair, recording, wanted);
    };
}

Judge isolating_judge(SubjectFactory make_subject) {
    return [make_subject = std::move(make_subject)](const Recording& recording,
                                                    std::span<const CodeAddress> wanted) {
        const Isolated result = run_isolated(seconds_allowed_for(recording), [&] {
            Pair pair(recording.setup, make_subject);
            return pack_verdict(judge_with(pair, recording, wanted));
        });
        if (result.end == Isolated::End::Returned)
            return unpack_verdict(result.parts, wanted.size());
        return Verdict{result.end == Isolated::End::Hung ? Ruling::Hangs : Ruling::Crashes,
                       result.cause,
                       {},
                       std::vector<std::string>(wanted.size())};
    };
}

}  // namespace turbo86::verify
