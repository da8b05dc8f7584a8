#pragma once

#include "jit/x64/stack_pointer.h"

namespace turbo86::jit {

/// Turns guest addresses into host operands, with the checks that the instruction's AccessForm and
/// the segment's shape call for. It takes the Temp register for a moment, and the result may hold
/// the Address register.
class MemoryAccess {
public:
    MemoryAccess(HostCode& code, const PlanCursor& cursor, Operands& operands, Probes& probes,
                 StackPointer& stack)
        : code_(code), cursor_(cursor), operands_(operands), probes_(probes), stack_(stack) {}

    /// The address of the current instruction's memory operand.
    GuestAddress operand_address() const;
    /// Computes the offset that `address` names, as LEA does.
    void offset_into(const x86::Gp& to, const GuestAddress& address);

    /// Emits the checks for an access of `size` bytes, and returns the operand that makes it.
    HostMemory at(const GuestAddress& address, unsigned size, AccessKind kind);
    HostMemory operand(unsigned size, AccessKind kind) { return at(operand_address(), size, kind); }
    /// An access at `offset` from the guest's stack pointer.
    HostMemory on_stack(i32 offset, unsigned size, AccessKind kind);
    /// True if on_stack() leaves the Address register free for the current instruction.
    bool stack_spares_address() const;

    /// Makes sure that no store within `memory` will trap, for an instruction that makes several.
    void check_writable(const x86::Mem& memory, unsigned size);

private:
    GuestAddress with_lazy_state(GuestAddress address) const;
    HostMemory through_linear_view(const GuestAddress& address, unsigned size, bool writes);
    HostMemory between_limits(const GuestAddress& address, unsigned size, bool writes);
    HostMemory through_flat_view(const GuestAddress& address, unsigned size);
    HostMemory through_software_tlb(const GuestAddress& address, unsigned size, AccessKind kind);
    HostMemory add_segment_base(Seg segment, const x86::Gp& offset, i32 displacement, Scratch held);

    HostCode& code_;
    const PlanCursor& cursor_;
    Operands& operands_;
    Probes& probes_;
    StackPointer& stack_;
};

}  // namespace turbo86::jit
