#pragma once

#include <deque>

#include "verify/checker.h"

namespace turbo86::verify {

/// A point in a recording: `ticks` into the step with the index `step`.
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

/// The last instructions that the reference ran for a recording, and its final state.
struct History {
    static constexpr std::size_t kRemembered = 256;

    std::deque<Executed> last;  ///< Up to kRemembered instructions, oldest first.
    Snapshot end;
    std::size_t distinct_instructions = 0;

    /// The state after `last[index]`, or after any steps that follow it.
    const Snapshot& after(std::size_t index) const {
        return index + 1 < last.size() ? last[index + 1].before : end;
    }
    /// Whether the instruction after `last[index]` is in the same basic block and the same Run.
    bool falls_through(std::size_t index) const;
    std::size_t start_of_block(std::size_t index) const;
};

/// Replays `recording` on `reference`, and notes what runs.
History history_of(Reference& reference, const Recording& recording);

/// Returns the part of `recording` before `moment`, which must lie in a Run.
Recording until(Recording recording, Moment moment);
/// Returns the part of `recording` from `moment` on. It starts in the reference's state there.
Recording from(Reference& reference, const Recording& recording, Moment moment);

}  // namespace turbo86::verify
