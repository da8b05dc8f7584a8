#pragma once

#include "jit/dispatch_tables.h"
#include "jit/features.h"
#include "jit/unit.h"
#include "jit/x64/draft.h"
#include "jit/x64/probes.h"
#include "jit/x64/stubs.h"
#include "jit/x64/translator.h"

namespace turbo86::jit {

/// A guest address, as an instruction names it.
struct Address {
    MemoryOperand parts;
    unsigned size = 2;
    bool patched = false;  ///< The displacement is to be read from the instruction's bytes.
};

/// How control goes to code that may be in another unit.
enum class Transfer : u8 { Jump, Call, Return };

/// Turns one plan into host code. It holds what the emitters of the instruction families share.
///
/// Their one rule: change no guest register, flag or memory before the last thing that can leave
/// emitted code, as the interpreter will then run the instruction from its start.
class Emitter {
public:
    Emitter(const Workshop& workshop, Draft& draft, const Plan& plan, Unit& unit);

    void emit_unit();

    const Step& step() const { return *step_; }
    const Instruction& instruction() const { return step_->instruction; }
    /// The next step, if nothing can come between it and this one.
    const Step* next_step() const;
    bool has(Feature feature) const { return workshop_.features.has(feature); }
    template <typename T>
    x86::Mem field(const T& of_cpu) const {
        return field_of(cpu, of_cpu);
    }

    // Operands (operands.cpp).

    /// The host register is zero above bit 15, and must stay so.
    bool is_narrow(Reg reg) const { return (plan_.wide & only(reg)) == 0; }
    /// Where the rest of such a register is.
    x86::Mem upper_half(Reg reg) const {
        return sized(field(cpu.state.gpr[reg]).cloneAdjusted(2), 2);
    }
    /// Writing all of the host register, zero-extended, does what writing `operand` should.
    bool can_widen(const Operand& operand) const;
    static x86::Gp reg(const Operand& operand);
    /// A register, a checked memory operand, or an immediate, which may come in R10.
    asmjit::Operand operand(const Operand& operand, Use use);
    /// Emits `id dst, src`, with a detour through R9 where AH-BH meet a REX prefix.
    void binary(Inst::Id id, const asmjit::Operand& dst, const asmjit::Operand& src);
    /// Zero-extends a register, memory or an immediate into `to`.
    void load(const x86::Gp& to, const asmjit::Operand& from);
    /// Sets a 16- or 32-bit guest register from a host register or memory.
    void assign(Reg to, unsigned size, const asmjit::Operand& from);
    void load_patched_field(const x86::Gp& to, EncodedField field);

    // Memory (addresses.cpp).

    Address operand_address() const;
    /// Emits the checks for an access, and returns the operand that makes it.
    x86::Mem access(Address address, unsigned size, Use use);
    x86::Mem access_operand(unsigned size, Use use) { return access(operand_address(), size, use); }
    /// Makes sure that no store within `memory` will trap, for an instruction that makes several.
    void touch(const x86::Mem& memory, unsigned size);
    void offset_into(const x86::Gp& to, Address address);
    /// Traps if `value` plus `extra` plus the bias reaches 2^32. It uses R9.
    void probe_limit(const x86::Gp& value, i32 extra, const u64& bias);

    // The stack (addresses.cpp).

    x86::Mem access_stack(i32 offset, unsigned size, Use use);
    bool stack_access_keeps_r8() const;
    void step_stack(i32 bytes);
    /// The same where no access shows that the stack pointer is still inside its window.
    void skip_stack(i32 bytes);
    void settle_stack();
    /// Follows an instruction that wrote ESP as it would any register, with `is_whole` if that is
    /// sure to have cleared the upper half of the host's.
    void stack_pointer_was_set(bool is_whole);

    // Flags (emit_flags.cpp).

    /// The host's `flags` are wrong, and the guest's are as in `values`.
    void define_flags(FlagSet flags, FlagSet values = 0);
    /// Makes the host's flags right if any of `wanted` is not.
    void settle_flags(FlagSet wanted = kAllFlags, const x86::Gp& scratch = r9);
    bool is_live(FlagSet flags) const { return (step_->live_after & flags) != 0; }

    // The x87's pointers (emit_x87.cpp).

    void settle_fpu();
    void settle_fpu_data(RegisterSet about_to_change = kAllRegisters);

    // Leaving (edges.cpp).

    /// Asks for help with this instruction unless `value`, which is not RCX, is zero.
    void leave_unless_zero(const x86::Gp& value, Request request = Request::Interpret);
    /// A label at which emitted code asks for help with this instruction.
    Label help_label(Request request);
    Edge taken_edge() const;
    void go(const Edge& edge, bool may_fall_through = true);
    /// One jump, with no change to what is deferred of the flags.
    void go_if(std::optional<x86::CondCode> condition, const Edge& edge);
    /// These keep R8 and R10, and put the guest's state in the form that holds between units.
    void leave_unit();
    void transfer_to(Transfer transfer, const Context& context, u32 eip);
    /// To the EIP in R8, or to R10:R8 if it is far. With descriptors, CS has been loaded.
    void transfer_indirectly(Transfer transfer, bool far);

    x86::Assembler& a;
    const Cpu& cpu;
    Frame& frame;
    const Stubs& stubs;
    const Context context;
    const Mode mode;
    Deferred deferred;
    Probes probes;

    Site& site() { return draft_.sites.back(); }
    void note_fpu_use() { unit_.uses_fpu = true; }

private:
    void emit_block(u32 index);
    void emit_step(const Step& step);
    Request request_for(const Step& step) const;
    void prepare_step();
    void slow_down();
    void load_slot(const x86::Gp& to, const void* slot);
    void poll();
    void check_budget(const Block& block);
    void charge(u32 instructions, u32 ticks);
    void count_execution(BlockRecord& block);
    void add_site(u32 eip);
    u32 add_help_call(Request request);
    void ask_for_help(u32 call);
    void emit_cold_code();

    x86::Mem access_flat(const Address& address, unsigned size);
    x86::Mem access_by_software(const Address& address, unsigned size, Use use);
    x86::Mem in_segment(Seg segment, const x86::Gp* offset, i32 displacement);
    void form_offset(const x86::Gp& to, const Address& address);

    void prepare_fpu(bool before_branch);
    void follow_fpu_operand();
    void pass_fpu_to(std::optional<u32> block);
    void settle_fpu_for(std::optional<u32> block);

    bool needs_work(const Edge& edge) const;
    void link(const Context& target, u32 eip, Inst::Id jump);
    void land();
    bool needs_entrance_code(const Block& block) const;
    void enter_from_outside(const Block& block);

    const Workshop& workshop_;
    Draft& draft_;
    Assembly& assembly_;
    const Plan& plan_;
    Unit& unit_;
    u32 block_index_ = 0;
    const Step* step_ = nullptr;
    bool stack_may_stray_ = false;
    u32 unrun_ = 0;
    u32 unrun_ticks_ = 0;
};

}  // namespace turbo86::jit
