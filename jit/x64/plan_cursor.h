#pragma once

#include "jit/ir/plan.h"

namespace turbo86::jit {

/// The place in a plan that is being emitted. The UnitEmitter moves it, and all others read it.
class PlanCursor {
public:
    explicit PlanCursor(const UnitPlan& plan) : plan_(plan) {}

    void enter_block(u32 index) { block_index_ = index; }
    void move_to(const PlannedInstruction& planned) { planned_ = &planned; }

    const UnitPlan& plan() const { return plan_; }
    CpuMode mode() const { return plan_.context.mode; }
    u32 block_index() const { return block_index_; }
    const Block& block() const { return plan_.blocks[block_index_]; }
    const PlannedInstruction& planned() const { return *planned_; }
    const Instruction& instruction() const { return planned_->instruction; }

    /// The next instruction, if it is emitted too and nothing can come between the two.
    const PlannedInstruction* next() const {
        const bool is_last = planned_ == &plan_.last_of(block());
        return !is_last && planned_[1].is_emitted() && planned_[1].guarded_bytes == 0 ? &planned_[1]
                                                                                      : nullptr;
    }

    std::span<const PlannedInstruction> rest_of_block() const {
        return {planned_ + 1, &plan_.last_of(block()) + 1};
    }

    /// The instruction that has just run in this block, if it is sure to be the planned one.
    const PlannedInstruction* previous() const {
        if (planned_ == &plan_.instructions_of(block()).front()) return nullptr;
        const PlannedInstruction* before = planned_ - 1;
        return before->is_emitted() && before->guarded_bytes == 0 ? before : nullptr;
    }

    /// True if the unit uses only 16 bits of `reg`. Its host register is then zero above bit 15,
    /// and must stay so.
    bool is_narrow(Reg reg) const { return (plan_.wide & only(reg)) == 0; }

private:
    const UnitPlan& plan_;
    u32 block_index_ = 0;
    const PlannedInstruction* planned_ = nullptr;
};

}  // namespace turbo86::jit
