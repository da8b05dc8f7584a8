#pragma once

#include "verify/fuzz/generator.h"
#include "verify/investigation.h"

namespace turbo86::verify {

/// The numbers from `first` up to, but without, `end`.
struct CaseRange {
    u64 first = 0;
    u64 end = 0;

    /// Part `index` of `count` parts that cover it and do not overlap.
    CaseRange shard(u64 index, u64 count) const;
};

struct Campaign {
    Recipe recipe;
    CaseRange cases;
    /// It ends early after so many.
    u64 most_failures = 1;
    SubjectFactory make_subject;
    std::function<void(u64 number, const Finding&)> on_failure;
    /// Called a few times a second, in another process.
    std::function<void(u64 cases_done)> on_progress;
};

struct CampaignResult {
    u64 passed = 0;
    u64 failed = 0;
    u64 instructions = 0;
    /// Only a subject that counts knows these, so they are fewer than there were.
    u64 translated_instructions = 0;
    std::string coverage_summary;
    std::string coverage_table;
};

/// The subjects run in child processes, so that a crash or a hang is one more failure.
CampaignResult run_campaign(const Campaign& campaign);

}  // namespace turbo86::verify
