#pragma once

#include <deque>

#include "verify/judge.h"

namespace turbo86::verify {

/// A moment in a recording: within a step, after so many ticks of it.
struct Moment {
    std::size_t step = 0;
    u64 ticks = 0;
};

/// One instruction as the reference attempted it.
struct Executed {
    Moment moment;
    Snapshot before;
    Instruction instruction;
    std::vector<u8> bytes;
    /// The backing offsets of the two bytes that follow it, if they are RAM or ROM.
    std::optional<std::array<u32, 2>> following;

    CodeAddress address() const { return {before.state.segment[Cs].base, before.state.eip}; }
};

/// What the reference does with a recording.
struct History {
    static constexpr std::size_t kRemembered = 256;

    std::deque<Executed> last;  ///< The latest, oldest first.
    Snapshot end;
    std::size_t distinct_instructions = 0;

    /// The state after `last[index]`, or after any steps that follow it.
    const Snapshot& after(std::size_t index) const {
        return index + 1 < last.size() ? last[index + 1].before : end;
    }
    /// Whether the next one is in the same basic block and the same Run.
    bool falls_through(std::size_t index) const;
    std::size_t start_of_block(std::size_t index) const;
};

History history_of(Reference& reference, const Recording& recording);

/// The part of `recording` before `moment`, which lies in a Run.
Recording until(Recording recording, Moment moment);
/// The part from `moment` on.
Recording from(Reference& reference, const Recording& recording, Moment moment);

}  // namespace turbo86::verify
