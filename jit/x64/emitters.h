#pragma once

#include "jit/x64/emit_context.h"

// The emitters, by the file that holds them. Each translates EmitContext::instruction(), and
// emitter_table.cpp says which operation has which.

namespace turbo86::jit {

// emit_arithmetic.cpp
void emit_binary(EmitContext& e);
void emit_cmpxchg8b(EmitContext& e);
void emit_unary(EmitContext& e);
void emit_sign_extension(EmitContext& e);
void emit_multiply(EmitContext& e);
void emit_truncated_multiply(EmitContext& e);
void emit_divide(EmitContext& e);
/// True if the instruction adds a small constant to the stack pointer, which can then stay lazy.
bool is_stack_adjustment(const EmitContext& e);

// emit_decimal.cpp
void emit_decimal(EmitContext& e);

// emit_shifts.cpp
constexpr i32 kShiftCountMask = 31;
void emit_shift(EmitContext& e);
/// Emits a shift by 0, which changes nothing but faults as a store would.
void check_unchanged_destination(EmitContext& e);
/// Makes a short jump if a shift by CL would do nothing. It keeps the flags and destroys RCX, which
/// holds the count afterwards on the models that do not mask it.
void jump_if_count_is_zero(EmitContext& e, const Label& target);

// emit_double_shifts.cpp
void emit_double_shift(EmitContext& e);

// emit_bits.cpp
void emit_bit_test(EmitContext& e);
void emit_bit_scan(EmitContext& e);
void emit_bswap(EmitContext& e);
void emit_setcc(EmitContext& e);
void emit_salc(EmitContext& e);

// emit_checks.cpp
void emit_bound(EmitContext& e);
void emit_into(EmitContext& e);

// emit_system.cpp
void emit_smsw(EmitContext& e);
void emit_store_system_selector(EmitContext& e);

// emit_moves.cpp
void emit_nop(EmitContext& e);
void emit_mov(EmitContext& e);
void emit_extending_mov(EmitContext& e);
void emit_lea(EmitContext& e);
void emit_xchg(EmitContext& e);
void emit_xlat(EmitContext& e);

// emit_stack.cpp
/// Pushes a register or an immediate. The store is the last host instruction that it emits.
void push_value(EmitContext& e, const asmjit::Operand& value, unsigned size);
void emit_push(EmitContext& e);
void emit_pop(EmitContext& e);
void emit_pusha(EmitContext& e);
void emit_popa(EmitContext& e);
void emit_enter(EmitContext& e);
void emit_leave(EmitContext& e);

// emit_flags.cpp
void emit_flag_operation(EmitContext& e);
void emit_sti(EmitContext& e);
void emit_pushf(EmitContext& e);
void emit_popf(EmitContext& e);
/// Returns the Value register, holding EFLAGS as PUSHF shows it.
Scratch compose_flags(EmitContext& e);
/// Falls back to the interpreter if loading `flags` would start a trace or let an interrupt in.
void fall_back_on_special_flags(EmitContext& e, const Scratch& flags);
/// Loads the guest's FLAGS from `flags`. It takes only the Temp register.
void load_flags(EmitContext& e, const Scratch& flags);
/// Sets or clears one bit of the EFLAGS in `flags`, and keeps the host's flags.
void put_flag(EmitContext& e, const Scratch& flags, u32 bit, bool value);

// emit_segments.cpp
void emit_mov_from_segment(EmitContext& e);
void emit_mov_to_segment(EmitContext& e);
void emit_push_segment(EmitContext& e);
void emit_pop_segment(EmitContext& e);
void emit_load_far_pointer(EmitContext& e);
void emit_segment_inspection(EmitContext& e);

// emit_strings.cpp
void emit_string(EmitContext& e);

// emit_branches.cpp
void emit_jmp(EmitContext& e);
void emit_jcc(EmitContext& e);
void emit_loop(EmitContext& e);
void emit_call(EmitContext& e);
void emit_indirect(EmitContext& e);
void emit_ret(EmitContext& e);

// emit_far_branches.cpp
void emit_far_direct(EmitContext& e);
void emit_far_indirect(EmitContext& e);
void emit_ret_far(EmitContext& e);
void emit_int(EmitContext& e);
void emit_iret(EmitContext& e);

// emit_x87.cpp
void emit_x87(EmitContext& e);

/// Calls `emit_jump` to emit a short piece of code that ends in a jump. That code runs unless CX
/// or ECX, as the address size says, is zero. The flags are kept.
template <typename EmitJump>
void unless_count_is_zero(EmitContext& e, EmitJump emit_jump) {
    const Label zero = e.a.newLabel();
    if (e.instruction().address_size == 4 || e.cursor.is_narrow(Ecx)) {
        e.a.jecxz(rcx, zero);
        emit_jump();
        e.a.bind(zero);
        return;
    }
    // JRCXZ would see the upper half of ECX too, so that is put aside for it.
    Scratch saved = e.scratch.temp();
    e.a.mov(saved.qword(), rcx);
    e.a.movzx(ecx, cx);
    e.a.jecxz(rcx, zero);
    e.a.mov(rcx, saved.qword());
    saved.release();  // The jump never comes to `zero`, so it may use the register.
    emit_jump();
    saved = e.scratch.temp();
    e.a.bind(zero);
    e.a.mov(rcx, saved.qword());
}

}  // namespace turbo86::jit
