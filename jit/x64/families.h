#pragma once

#include "jit/x64/emitter.h"

// The emitters, by the file that holds them. Each translates Emitter::instruction().

namespace turbo86::jit {

// emit_arithmetic.cpp
void emit_binary(Emitter& e);
void emit_unary(Emitter& e);
void emit_sign_extension(Emitter& e);
void emit_multiply(Emitter& e);
void emit_truncated_multiply(Emitter& e);
void emit_divide(Emitter& e);
/// It adds a small constant to the stack pointer, which can then be deferred like a push.
bool is_stack_adjustment(const Emitter& e);

// emit_decimal.cpp
void emit_decimal(Emitter& e);

// emit_shifts.cpp
void emit_shift(Emitter& e);
void emit_double_shift(Emitter& e);

// emit_bits.cpp
void emit_bit_test(Emitter& e);
void emit_bit_scan(Emitter& e);
void emit_bswap(Emitter& e);
void emit_setcc(Emitter& e);

// emit_moves.cpp
void emit_mov(Emitter& e);
void emit_extending_mov(Emitter& e);
void emit_lea(Emitter& e);
void emit_xchg(Emitter& e);
void emit_xlat(Emitter& e);

// emit_stack.cpp
void push_value(Emitter& e, const asmjit::Operand& value, unsigned size);
void emit_push(Emitter& e);
void emit_pop(Emitter& e);
void emit_pusha(Emitter& e);
void emit_popa(Emitter& e);
void emit_enter(Emitter& e);
void emit_leave(Emitter& e);

// emit_flags.cpp
void emit_flag_operation(Emitter& e);
void emit_sti(Emitter& e);
void emit_pushf(Emitter& e);
void emit_popf(Emitter& e);
/// Puts EFLAGS, as PUSHF shows it, in R10D.
void compose_flags(Emitter& e);
/// Leaves emitted code if loading the FLAGS in R10D would start a trace or let an interrupt in.
void leave_if_flags_need_care(Emitter& e);
/// Loads FLAGS from R10D. It keeps R8.
void load_flags(Emitter& e);
/// Sets one bit of the EFLAGS in `flags`, and keeps the host's flags.
void put_flag(Emitter& e, const x86::Gp& flags, u32 bit, bool value);

// emit_segments.cpp
void emit_mov_from_segment(Emitter& e);
void emit_mov_to_segment(Emitter& e);
void emit_push_segment(Emitter& e);
void emit_pop_segment(Emitter& e);
void emit_load_far_pointer(Emitter& e);

// emit_strings.cpp
void emit_string(Emitter& e);

// emit_branches.cpp
void emit_jcc(Emitter& e);
void emit_loop(Emitter& e);
void emit_call(Emitter& e);
void emit_indirect(Emitter& e);
void emit_ret(Emitter& e);

// emit_far_branches.cpp
void emit_far_direct(Emitter& e);
void emit_far_indirect(Emitter& e);
void emit_ret_far(Emitter& e);
void emit_int(Emitter& e);
void emit_iret(Emitter& e);

// emit_x87.cpp
void emit_x87(Emitter& e);

/// Emits `jump`, which is short, to run unless CX or ECX is zero, as the address size says.
template <typename Jump>
void unless_count_is_zero(Emitter& e, Jump jump) {
    const bool borrows = e.instruction().address_size == 2 && !e.is_narrow(Ecx);
    const Label zero = e.a.newLabel();
    if (borrows) {
        e.a.mov(r9, rcx);
        e.a.movzx(ecx, cx);
    }
    e.a.jecxz(rcx, zero);
    if (borrows) e.a.mov(rcx, r9);
    jump();
    e.a.bind(zero);
    if (borrows) e.a.mov(rcx, r9);
}

/// The guest's conditions are encoded as the host's.
inline x86::CondCode host_condition(Condition condition) {
    return static_cast<x86::CondCode>(condition);
}

}  // namespace turbo86::jit
