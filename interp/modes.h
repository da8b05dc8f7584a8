#pragma once

#include "interp/core.h"

namespace turbo86::interp {

constexpr u32 kNotWriteThrough = 1U << 29;  // Of CR0.
constexpr u32 kCacheDisable = 1U << 30;

/// What CR0 holds after `value` is written to it, without the bits that the model lacks.
u32 cr0_from(Model model, u32 value);

/// Loads CR0, EFLAGS and CPL together, as LOADALL and RSM do. Where they contradict one another,
/// CR0.PE decides first, and EFLAGS.VM next.
void load_mode(Core& core, u32 cr0, u32 eflags, unsigned cpl);

void reset_processor(Core& core);

/// Family, model and stepping: in EDX after a reset, and from CPUID.
u32 signature_of(Model model);

}  // namespace turbo86::interp
