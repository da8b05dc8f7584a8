#pragma once

#include "verify/fuzz/generator.h"
#include "verify/investigation.h"

namespace turbo86::verify {

/// The case numbers in [first, end).
struct CaseRange {
    u64 first = 0;
    u64 end = 0;

    /// Splits the range into `count` disjoint parts, and returns part `index`.
    CaseRange shard(u64 index, u64 count) const;
};

/// One run of the fuzzer: which cases to generate, and whom to tell about failures.
struct Campaign {
    Recipe recipe;
    CaseRange cases;
    /// The campaign ends early after this many failures.
    u64 max_failures = 1;
    SubjectFactory make_subject;
    std::function<void(u64 number, const Finding&)> on_failure;
    /// Called a few times a second, in the worker process.
    std::function<void(u64 cases_done)> on_progress;
};

struct CampaignResult {
    u64 passed = 0;
    u64 failed = 0;
    u64 instructions = 0;
    /// This is a lower bound, because only subjects that count instructions contribute to it.
    u64 translated_instructions = 0;
    std::string coverage_summary;
    std::string coverage_table;
};

/// Runs all cases. The subjects run in child processes, so that a crash or a hang is reported like
/// any other failure.
CampaignResult run_campaign(const Campaign& campaign);

}  // namespace turbo86::verify
