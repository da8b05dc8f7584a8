#include "jit/governor.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

constexpr u32 kInstructionsPerExit = 12;
constexpr u32 kMostExitsInTurn = 64;
constexpr u32 kExitsAfterSpell = 2 * kMostExitsInTurn;
// A spell that outlasts its loop wastes a millisecond or two at most.
constexpr u64 kLongestSpell = 1 << 18;

}  // namespace

void Governor::note_exit(u32& stamp) {
    ++exits_;
    const u32 exits_in_turn = exits_ - std::exchange(stamp, exits_);
    if (--exits_until_trial_ != 0) return;
    exits_until_trial_ = kExitsBetweenTrials;
    if (exits_in_turn > kMostExitsInTurn) return;
    phase_ = Phase::Measuring;
    loop_start_ = position();
    phase_end_ = cpu_.counters.instructions + u64{exits_in_turn} * kInstructionsPerExit;
}

u64 Governor::next_stretch() {
    const u64 now = cpu_.counters.instructions;
    if (phase_ == Phase::Measuring && position() == loop_start_) {
        phase_ = Phase::Interpreting;
        phase_end_ = now + spell_;
        spell_ = std::min(2 * spell_, kLongestSpell);
        exits_until_trial_ = kExitsAfterSpell;
    }
    if (now < phase_end_) return phase_ == Phase::Measuring ? 1 : phase_end_ - now;
    if (phase_ == Phase::Measuring) spell_ = kShortestSpell;
    phase_ = Phase::Translating;
    return 0;
}

void Governor::forget() {
    phase_ = Phase::Translating;
    exits_ = 0;
    exits_until_trial_ = kExitsBetweenTrials;
    spell_ = kShortestSpell;
}

}  // namespace turbo86::jit
