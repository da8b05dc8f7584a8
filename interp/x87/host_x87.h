#pragma once

#include "support/types.h"

/// The host's x87, which must hold the guest's registers: see Fpu::move_to_host().
namespace turbo86::interp::x87 {

u16 host_status();
u16 host_control();

/// Runs the instruction that has this opcode and ModRM byte, with `operand` as its memory. The
/// form must be valid and no environment, and if it waits, no exception may be pending.
void run_on_host(u8 opcode, u8 modrm, u8* operand);

}  // namespace turbo86::interp::x87
