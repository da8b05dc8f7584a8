// An interpreter's loop around a `switch` jumps from the end of each case back to one indirect
// jump. A copy of that dispatch in each case saves the jump and its poll, and lets the host predict
// the next case from the present one.
#include "jit/frontend/discovery.h"
#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

bool is_jump_back(const PlannedInstruction& planned) {
    return planned.is_emitted() && planned.instruction.op == Op::Jmp &&
           planned.branch_target() <= planned.eip;
}

/// Makes room for `blocks` blocks of `instructions` instructions behind block `index`.
void renumber_after(UnitPlan& plan, u32 index, u32 blocks, u32 instructions) {
    for (u32 other = 0; other < plan.blocks.size(); ++other) {
        Block& block = plan.blocks[other];
        if (other > index) block.first += instructions;
        if (block.taken > index) *block.taken += blocks;
        if (block.following > index) *block.following += blocks;
    }
}

/// Puts `dispatch` behind block `index`, as blocks that only that one leads to.
void insert_copy(UnitPlan& plan, u32 index, std::span<const PlannedInstruction> dispatch) {
    const u32 position = plan.blocks[index].first + plan.blocks[index].count;
    std::vector<Block> copies;
    for (u32 offset = 0; offset < dispatch.size(); ++offset) {
        if (offset == 0 || dispatch[offset - 1].instruction.op == Op::Jcc) {
            if (offset != 0) copies.back().following = index + copies.size() + 1;
            Block& copy = copies.emplace_back();
            copy.first = position + offset;
            copy.extends_previous = copy.is_copy = true;
        }
        ++copies.back().count;
    }
    renumber_after(plan, index, copies.size(), dispatch.size());
    plan.blocks[index].taken = index + 1;
    plan.blocks.insert(plan.blocks.begin() + index + 1, copies.begin(), copies.end());
    plan.instructions.insert(plan.instructions.begin() + position, dispatch.begin(),
                             dispatch.end());
}

}  // namespace

/// Decodes from `eip` into `dispatch`, and returns true if that soon falls through to an indirect
/// jump by instructions that need no block of their own.
bool Discovery::read_dispatch(u32 eip, std::vector<PlannedInstruction>& dispatch) {
    const u32 base = eip_base_for(plan_.context.mode, plan_.head);
    for (dispatch.clear(); dispatch.size() < tuning::kMaxDispatchInstructions;) {
        PlannedInstruction& planned = dispatch.emplace_back();
        planned.eip = eip;
        if (!decode(planned) || !planned.is_emitted() || planned.guarded_bytes != 0) return false;
        const Instruction& in = planned.instruction;
        if (in.op == Op::JmpIndirect) return true;
        // The edge of a branch that is taken polls, so a safepoint must be able to name its target.
        const bool fits = in.op == Op::Jcc ? planned.branch_target() - base <= 0xFFFF
                                           : keeps_context(in) && !casts_shadow(in);
        if (!fits) return false;
        eip = planned.next_eip();
    }
    return false;
}

void Discovery::copy_dispatches() {
    if (!coverage_.features.has(Feature::DispatchCopies)) return;
    std::vector<PlannedInstruction>& dispatch = sorted_;
    for (u32 index = 0; index < plan_.blocks.size(); ++index) {
        const PlannedInstruction& last = plan_.last_of(plan_.blocks[index]);
        if (is_jump_back(last) && read_dispatch(last.branch_target(), dispatch) &&
            plan_.instructions.size() + dispatch.size() <= max_instructions_) {
            insert_copy(plan_, index, dispatch);
        }
    }
}

}  // namespace turbo86::jit
