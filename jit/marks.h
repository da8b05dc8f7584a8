#pragma once

#include <array>

#include "jit/plan.h"

namespace turbo86::jit {

/// What discovery knows of each address while it makes one plan.
class Marks {
public:
    static constexpr u16 kNoBlock = 0xFFFF;

    struct Mark {
        u32 eip = 0;
        u16 block = kNoBlock;
        bool has_step = false;
        bool is_wanted = false;
    };

    /// Adds a blank one if there is none.
    Mark& at(u32 eip) {
        u32 index = eip % kSlots;
        while (slots_[index] != 0 && marks_[slots_[index] - 1].eip != eip)
            index = (index + 1) % kSlots;
        if (slots_[index] == 0) {
            marks_[count_] = {eip};
            slots_[index] = ++count_;
        }
        return marks_[slots_[index] - 1];
    }

    void clear() {
        slots_ = {};
        count_ = 0;
    }

private:
    // A step marks itself, the next address and a target, and each absorbed root counts as a step.
    static constexpr u32 kMostMarks = 4 * kMostStepsInUnit + 1;
    static constexpr u32 kSlots = 2048;

    std::array<u16, kSlots> slots_{};  // One more than an index into marks_.
    std::array<Mark, kMostMarks> marks_;
    u16 count_ = 0;
};

}  // namespace turbo86::jit
