#pragma once

#include "verify/history.h"

namespace turbo86::verify {

/// What is known about one failure.
struct Finding {
    std::string report;      ///< The explanation for people, in whole lines.
    std::string reproducer;  ///< The text of the reproducer file.
    std::string signature;   ///< Failures that probably have one cause share a signature.
    /// How many different instructions the reproducer runs, or 0 if it does not fail alone.
    std::size_t instructions = 0;
};

/// Finds the first wrong instruction of a recording that has failed, and minimizes the recording.
/// `fresh` replays on a new subject. `original`, if given, replays on the subject that failed, for
/// a bug that depends on that subject's history.
Finding investigate(const Recording& recording, const Checker& fresh, const Checker& original = {});

/// Returns the report without minimizing anything, or nothing if the recording passes.
std::optional<std::string> replay_and_report(const Recording& recording, const Checker& checker);

}  // namespace turbo86::verify
