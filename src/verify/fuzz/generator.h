#pragma once

#include "verify/fuzz/program.h"

namespace turbo86::verify {

/// What decides a campaign's cases, besides their numbers.
struct Recipe {
    u64 seed = 1;
    std::optional<Model> model;  ///< If this is empty, the cases use all models in turn.
    std::vector<std::string> disabled_features;
    /// The JIT's features, of which a case now and then switches one off.
    std::vector<std::string> features;
};

// Building a machine is slow, so many cases share a setup: within a round, those whose numbers are
// equal modulo kSetupsPerRound.
constexpr u64 kSetupsPerRound = 13 * 8;
constexpr u64 kCasesPerRound = 1024 * kSetupsPerRound;

Setup setup_of_case(const Recipe& recipe, u64 number);

/// `attempt` gives other cases for the same number. `decoder` is for the setup's model.
Case generate_case(const Recipe& recipe, u64 number, unsigned attempt, const Setup& setup,
                   const Decoder& decoder);

}  // namespace turbo86::verify
