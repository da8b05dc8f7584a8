#pragma once

#include "jit/x64/flags.h"
#include "jit/x64/stack_pointer.h"
#include "jit/x64/tick_budget.h"

namespace turbo86::jit {

/// A direct way out of a block.
struct Edge {
    std::optional<u32> block;  ///< The target, if it is in this unit.
    u32 eip = 0;
    u8 ticks = 0;  ///< What taking the edge costs, with counted time.
    bool polls = false;
};

/// Calls and returns use the host's CALL and RET, so that the host predicts the guest's returns.
enum class BranchKind : u8 { Jump, Call, Return };

/// Emits the ways from one block to another, and out of and into the unit.
class Exits {
public:
    /// The parts whose lazy state has to be flushed at an edge.
    struct LazyParts {
        LazyState& state;
        StackPointer& stack;
        X87Pointers& x87;
        Flags& flags;
    };

    Exits(HostCode& code, const PlanCursor& cursor, Operands& operands, TickBudget& budget,
          const LazyParts& lazy);

    const Label& label_of(u32 block) const { return block_labels_[block]; }

    /// Loads through JitState::poll, which traps while an exit is requested and keeps the flags.
    void poll();

    /// The edge that the current instruction takes if it branches.
    Edge taken_edge() const;
    /// Follows `edge`. No jump is needed if it leads to the next block and `may_fall_through`.
    void follow(const Edge& edge, bool may_fall_through = true);
    /// Follows `edge` by one jump if `condition` holds, or always if there is none. The lazy flags
    /// stay as they are for the code behind it.
    void follow_if(std::optional<x86::CondCode> condition, const Edge& edge);

    /// Puts the guest's state in the form that holds between units. It must come before each of
    /// the branches below, and takes only the Temp register.
    void leave_unit();
    /// Goes to `eip` in this code segment, by a jump that is linked once the target is translated.
    void branch_to(BranchKind kind, u32 eip);
    /// Like branch_to(), for the segment and offset of the current real-mode far branch.
    void branch_far(BranchKind kind);
    /// Goes to the offset in the Address register, through this context's dispatch table.
    void dispatch_near(BranchKind kind, Scratch eip);
    /// Goes to the offset in the Address register and the segment in the Value register.
    void dispatch_real_mode(BranchKind kind, Scratch eip, Scratch segment);
    /// Goes to the offset in the Address register, in the CS that Stubs::load_code has loaded.
    void dispatch_protected(BranchKind kind, Scratch eip);

    /// These three follow the last block, in this order.
    void emit_cold_edges();
    void emit_entry_points();
    void emit_unlinked_exits();

private:
    struct ColdEdge {
        Label label;
        Edge edge;
        LazyState lazy;
    };

    bool needs_own_code(const Edge& edge) const;
    RegisterSet widened_in_unit() const;
    UnitExit& link(Inst::Id jump, u32 eip);
    void link_near(Inst::Id jump, u32 eip);
    Inst::Id start_direct(BranchKind kind);
    void finish_dispatch(BranchKind kind, Scratch target, Scratch eip);
    void emit_return_point();
    void poll_before(u32 eip);
    void enter_from_outside(const Block& block);

    HostCode& code_;
    const PlanCursor& cursor_;
    const UnitPlan& plan_;
    Operands& operands_;
    TickBudget& budget_;
    LazyParts lazy_;
    std::vector<Label> block_labels_;
    std::vector<Label> unlinked_labels_;  // One for each UnitExit.
    std::vector<ColdEdge> cold_edges_;
};

}  // namespace turbo86::jit
