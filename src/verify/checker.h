#pragma once

#include "verify/engine_pair.h"

namespace turbo86::verify {

/// A guest instruction, as the JIT names it.
struct CodeAddress {
    u32 cs_base = 0;
    u32 eip = 0;
};

/// What came of replaying one recording on both engines.
struct CheckResult {
    ReplayStatus status = ReplayStatus::Same;
    std::string cause;  ///< What ended the subject, if it crashed.
    std::vector<Difference> differences;
    std::vector<std::string> host_code;  ///< A listing for each instruction that was asked about.

    bool fails() const { return status != ReplayStatus::Same && status != ReplayStatus::Unending; }
};

/// Replays a recording on both engines, and then looks up the host code of some instructions.
using Checker = std::function<CheckResult(const Recording&, std::span<const CodeAddress>)>;

/// The CPU time after which a step counts as a hang. A guest may fault at every instruction.
double seconds_allowed_for(const Step& step);

/// Returns a checker that replays on `pair`, whatever setup the recording asks for.
Checker checker_on(EnginePair& pair);
/// Returns a fast checker, which keeps its subject for as long as the setup stays the same. Use it
/// only in a child process, as the subject may crash.
Checker reusing_checker(SubjectFactory make_subject);
/// Returns a reliable checker. Each replay has a new subject in a new process, so crashes and hangs
/// are reported too.
Checker isolating_checker(SubjectFactory make_subject);

}  // namespace turbo86::verify
