#pragma once

#include "verify/history.h"

namespace turbo86::verify {

/// Where the blame for a failure lies.
struct Blame {
    std::size_t index = 0;  ///< Into History::last, unless that is empty.
    /// Otherwise it is only the likeliest instruction of the first wrong block.
    bool proven = false;
};

/// The instructions whose host code a report shows.
std::vector<CodeAddress> addresses_to_show(const History& history, Blame blame);

/// `verdict` has the host code of those.
std::string format_report(Model model, const History& history, Blame blame, const Verdict& verdict);

/// For a difference that was seen once, when the reference was in state `seen`, and never again.
std::string format_unrepeatable_report(const Snapshot& seen,
                                       const std::vector<Difference>& differences);

/// An instruction's address, bytes and assembly, as reports and traces show it.
std::string format_instruction(const CpuState& state, std::span<const u8> bytes);

}  // namespace turbo86::verify
