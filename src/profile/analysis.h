#pragma once

#include "profile/profile.h"
#include "profile/profiler.h"

namespace turbo86::profile {

struct AnalysisOptions {
    std::vector<std::string> map_paths;
    /// What "hottest" means.
    u64 Cost::*measure = &Cost::instructions;
};

/// The result points into `raw`. Maps that cannot be read are reported through the system.
Profile analyse(const RawProfile& raw, System& system, const AnalysisOptions& options);

}  // namespace turbo86::profile
