#pragma once

#include "jit/x64/host_code.h"
#include "jit/x64/plan_cursor.h"

namespace turbo86::jit {

/// A guest address, as an instruction names it.
struct GuestAddress {
    MemoryOperand parts;
    unsigned size = 2;     ///< The address size in bytes.
    bool patched = false;  ///< The displacement is to be read from the instruction's bytes.
};

/// Moves values between guest registers, immediates and host operands.
class Operands {
public:
    Operands(HostCode& code, const PlanCursor& cursor) : code_(code), cursor_(cursor) {}

    /// Where the upper half of a narrow register is kept.
    x86::Mem upper_half(Reg reg) const;
    /// True if writing the whole host register, zero-extended, does what writing `operand` should.
    bool can_widen(const Operand& operand) const;

    /// The current instruction's immediate. A patched one is loaded into the Value register. For a
    /// segment field it is a placeholder, and the caller must call relocate_segment_field().
    HostOperand immediate();
    /// If the current instruction has a segment field, has it copied into the host instruction
    /// that was just emitted, at `bytes_before_end` from its end.
    void relocate_segment_field(unsigned bytes_before_end);

    /// Emits `id dst, src`, with a detour through the Temp register where AH-BH meet a REX prefix.
    void binary(Inst::Id id, const asmjit::Operand& dst, const asmjit::Operand& src);
    /// Zero-extends a register, memory or an immediate into `to`.
    void load(const x86::Gp& to, const asmjit::Operand& from);
    /// Sets a 16- or 32-bit guest register from a host register or memory.
    void assign(Reg to, unsigned size, const asmjit::Operand& from);

    /// Computes the offset that `address` names, wrapped to its size, from the host's registers as
    /// they are. It takes the Temp register if the displacement is patched.
    void form_offset(const x86::Gp& to, const GuestAddress& address);

private:
    void load_patched_field(const Scratch& to, EncodedField field);

    HostCode& code_;
    const PlanCursor& cursor_;
};

}  // namespace turbo86::jit
