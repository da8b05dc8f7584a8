#pragma once

#include <optional>

#include "interp/core.h"

// The 6x86's configuration registers, behind ports 22h and 23h.

namespace turbo86::interp {

void reset_cyrix_registers(RareState& rare);

// These return nothing, or false, if the CPU does not claim the access and it goes to the bus.
std::optional<u8> read_cyrix_port(RareState& rare, u16 port);
bool write_cyrix_port(RareState& rare, u16 port, u8 value);

/// The Pentium always has CPUID and the ID flag. The 6x86 has them unless CCR4 hides them.
bool has_cpuid(const Core& core);

struct SmmRegion {
    u32 start;
    u32 end;
};

/// Returns the region in ARR3, if CCR1 has made it the memory of system management mode.
std::optional<SmmRegion> cyrix_smm_region(const RareState& rare);
/// Whether CCR1.SMAC is set, which lets ordinary code use the SMM instructions.
bool has_smm_access(const RareState& rare);

}  // namespace turbo86::interp
