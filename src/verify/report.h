#pragma once

#include "verify/history.h"

namespace turbo86::verify {

/// The instruction that a report names as the cause of a failure.
struct Blame {
    std::size_t index = 0;  ///< An index into History::last, unless that is empty.
    /// If this is false, it is only the likeliest instruction of the first wrong block.
    bool proven = false;
};

/// The instructions whose host code a report shows.
std::vector<CodeAddress> addresses_to_show(const History& history, Blame blame);

/// Writes the report. `result` holds the host code of the addresses_to_show().
std::string format_report(Model model, const History& history, Blame blame,
                          const CheckResult& result);

/// Writes the report for a difference that no replay shows. The reference was in state `seen`.
std::string format_unrepeatable_report(const Snapshot& seen,
                                       const std::vector<Difference>& differences);

/// An instruction's address, bytes and assembly, as reports and traces show it.
std::string format_instruction(const CpuState& state, std::span<const u8> bytes);

}  // namespace turbo86::verify
