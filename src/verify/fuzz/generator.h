#pragma once

#include "verify/fuzz/program.h"

namespace turbo86::verify {

/// What decides a campaign's cases, besides their numbers.
struct Recipe {
    u64 seed = 1;
    std::optional<Model> model;  ///< All in turn, if none is given.
    std::vector<std::string> disabled_features;
    /// Those of the JIT; now and then a case does without one.
    std::vector<std::string> features;
};

// A machine is dear to build, so many cases share a setup. Within a round, those whose numbers are
// the same modulo kSetupsPerRound do.
constexpr u64 kSetupsPerRound = 13 * 8;
constexpr u64 kCasesPerRound = 1024 * kSetupsPerRound;

Setup setup_of_case(const Recipe& recipe, u64 number);

/// `attempt` gives other cases for the same number. `decoder` is for the setup's model.
Case generate_case(const Recipe& recipe, u64 number, unsigned attempt, const Setup& setup,
                   const Decoder& decoder);

}  // namespace turbo86::verify
