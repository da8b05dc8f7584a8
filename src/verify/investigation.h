#pragma once

#include "verify/history.h"

namespace turbo86::verify {

/// What is known about one failure.
struct Finding {
    std::string report;      ///< For people, in whole lines.
    std::string reproducer;  ///< The text of the file.
    std::string signature;   ///< The same for failures that probably have the same cause.
    /// How many different instructions the reproducer runs, or 0 if it does not fail alone.
    std::size_t instructions = 0;
};

/// Finds the first wrong instruction of a recording that has failed, and the least that is needed
/// to show it. `fresh` has no history. `original`, if given, has the subject that failed, for a
/// fault that no fresh one shows.
Finding investigate(const Recording& recording, const Judge& fresh, const Judge& original = {});

/// Just the report, or nothing if the recording passes.
std::optional<std::string> replay_and_report(const Recording& recording, const Judge& judge);

}  // namespace turbo86::verify
