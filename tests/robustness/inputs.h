#pragma once

#include <span>
#include <string>

#include "support/types.h"

namespace turbo86::robustness {

/// Returns a sample with a little damage, or random bytes if there are no samples.
std::string seeded_input(std::span<const std::string> samples, u64 seed, u64 number);

}  // namespace turbo86::robustness
