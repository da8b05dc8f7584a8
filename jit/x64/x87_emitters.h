#pragma once

#include "cpu/fpu_forms.h"
#include "jit/x64/emit_context.h"

// What the files that emit x87 instructions share.

namespace turbo86::jit {

// emit_x87.cpp
/// Emits the current instruction as it is, with `memory` as its operand.
void emit_x87_memory_form(EmitContext& e, const x86::Mem& memory);

// emit_x87_control.cpp
void emit_fldcw(EmitContext& e);
void emit_fnstcw(EmitContext& e);
void emit_fnclex(EmitContext& e);
void emit_fninit(EmitContext& e);
/// Falls back to the interpreter if infinity has no sign, which the host cannot compare.
void require_affine_infinity(EmitContext& e);
/// Sets the 8087's interrupt mask, which the host lacks. Later chips have none.
void set_interrupt_mask(EmitContext& e, bool masked);
/// Like set_interrupt_mask(), from a control word. It takes the Temp register.
void take_interrupt_mask(EmitContext& e, const Scratch& control);
/// Returns the Value register, holding the control word as the guest sees it.
Scratch read_control_word(EmitContext& e);
/// Resets what the host's FNINIT does not hold of the guest's state.
void finish_initializing(EmitContext& e);

// emit_x87_environment.cpp
void emit_store_environment(EmitContext& e, FpuForm form);
void emit_load_environment(EmitContext& e, FpuForm form);

}  // namespace turbo86::jit
