#pragma once

#include "verify/pair.h"

namespace turbo86::verify {

/// A guest instruction, as the JIT names it.
struct CodeAddress {
    u32 cs_base = 0;
    u32 eip = 0;
};

struct Verdict {
    Ruling ruling = Ruling::Same;
    std::string cause;  ///< Of a crash.
    std::vector<Difference> differences;
    std::vector<std::string> host_code;  ///< A listing for each instruction that was asked about.

    bool fails() const { return ruling != Ruling::Same && ruling != Ruling::Unending; }
};

/// Replays a recording on both engines, and then looks up the host code of some instructions.
using Judge = std::function<Verdict(const Recording&, std::span<const CodeAddress>)>;

/// The CPU time after which a step counts as a hang. A guest may fault at every instruction.
double seconds_allowed_for(const Step& step);

/// Replays on `pair`, whatever setup the recording asks for.
Judge judge_on(Pair& pair);
/// Fast: it keeps its subject for as long as the setup stays the same. For isolated work only.
Judge reusing_judge(SubjectFactory make_subject);
/// Sure: each replay has a new subject in a new process, so it also tells of crashes and hangs.
Judge isolating_judge(SubjectFactory make_subject);

}  // namespace turbo86::verify
