#pragma once

#include <array>

#include "jit/ir/tuning.h"

namespace turbo86::jit {

/// What discovery knows of each address while it makes one plan.
class AddressMarks {
public:
    static constexpr u16 kNoBlock = 0xFFFF;

    struct Mark {
        u32 eip = 0;
        u16 block = kNoBlock;
        bool is_planned = false;
        bool starts_block = false;
    };

    /// The mark of `eip`, which starts blank.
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

    void forget_blocks() {
        for (u16 index = 0; index < count_; ++index) marks_[index].block = kNoBlock;
    }

    void clear() {
        slots_ = {};
        count_ = 0;
    }

private:
    // An instruction marks itself, the next address and a target. Each root of a merged unit counts
    // as an instruction.
    static constexpr u32 kMaxMarks = 4 * tuning::kMaxUnitInstructions + 1;
    static constexpr u32 kSlots = 2048;

    std::array<u16, kSlots> slots_{};  // One more than an index into marks_.
    std::array<Mark, kMaxMarks> marks_;
    u16 count_ = 0;
};

}  // namespace turbo86::jit
