#pragma once

#include "jit/x64/operands.h"

namespace turbo86::jit {

/// Keeps the x87's instruction and data pointers lazy. The host's own hold host addresses, and
/// storing the guest's after each instruction would take longer than the instruction.
class X87Pointers {
public:
    X87Pointers(HostCode& code, const PlanCursor& cursor, Operands& operands, LazyX87Pointers& lazy)
        : code_(code), cursor_(cursor), operands_(operands), lazy_(lazy) {}

    /// Notes that the current instruction sets the instruction pointer, and the data pointer too.
    void set_code(u16 opcode);
    void set_data(const MemoryOperand& operand);

    /// True if the pointers that an edge into this loop has left lazy may still be the newest.
    bool follows_edge() const { return follows_edge_; }
    void set_follows_edge(bool follows) { follows_edge_ = follows; }

    /// Stores what is lazy. Each takes the Temp register.
    void flush();
    /// Stores the data pointer's offset if it depends on one of these registers. With all of them,
    /// it stores the selector too.
    void flush_data(RegisterSet about_to_change = kAllRegisters);
    /// Forgets what is lazy, as the current instruction is about to store all the pointers.
    void discard() { lazy_ = {}; }
    /// Gets ready for a jump to `block`, or out of the unit.
    void pass_to(std::optional<u32> block);

    /// Stores what the current instruction would make unrecoverable.
    void prepare(bool before_branch);
    /// Keeps the lazy data pointer right after the current instruction has moved its register.
    void follow_register_change();

private:
    void flush_for(std::optional<u32> block);

    HostCode& code_;
    const PlanCursor& cursor_;
    Operands& operands_;
    LazyX87Pointers& lazy_;
    bool follows_edge_ = false;
};

}  // namespace turbo86::jit
