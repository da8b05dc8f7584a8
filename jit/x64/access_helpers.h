#pragma once

#include "cpu/cpu.h"
#include "jit/x64/access_state.h"

// The C++ that stubs call without leaving emitted code. The guest's registers and flags stay in the
// host's meanwhile, so a helper never faults, and only one for a port can change what a unit
// assumes. Where more is needed, a helper refuses, and the interpreter runs the instruction.

namespace turbo86::jit {

/// What a stub has pushed before it calls a helper. It loads the registers from here again.
struct SavedRegisters {
    u64 r11, r10, edi, esi, flags, edx, ecx, eax;
};

/// `address` is the Address register and `request` the Temp register.
using Helper = u64(Cpu& cpu, AccessState& state, u32 address, u32 request,
                   SavedRegisters& registers) noexcept;

/// The low 16 bits of a request for memory or a port are its size in bytes. These are the others.
namespace request {
constexpr u32 kReads = 1U << 16;
constexpr u32 kWrites = 1U << 17;
/// A passive device may answer, as nothing in the instruction falls back after this access.
constexpr u32 kMayReachDevice = 1U << 18;
/// The task's I/O bitmap decides whether the port may be used.
constexpr u32 kChecksBitmap = 1U << 19;
}  // namespace request

/// Serves an access to a linear address that the TLB alone could not. It returns the host address
/// of the operand, or 0 to refuse.
Helper locate_slowly;
/// Passes AccessState::pending_store on to its device.
Helper finish_pending_store;
/// Makes as many rounds of a REP MOVS or STOS as block operations can. `request` is an
/// interp::StringForm, and `address` is negative if DF is set. It returns the rounds that are left.
Helper repeat_in_blocks;

enum class PortOutcome : u32 {
    Done,
    Disturbed,  ///< The access is done, but has raised a line, changed memory or thrown.
    Refused,
};

/// Runs an IN or OUT of the port `address`, and returns a PortOutcome.
Helper access_port;

}  // namespace turbo86::jit
