#pragma once

#include "jit/x64/host_code.h"

namespace turbo86::jit {

struct EmitContext;

/// Emits an IN or OUT as a call of its device. No state may be lazy.
void emit_port_access(EmitContext& e);

/// True if a passive device may answer the instruction's access to `segment` without emitted code
/// being left. A read of a device has effects, so nothing in the instruction may fall back after
/// it.
bool may_reach_device(const PlannedInstruction& planned, Seg segment);

/// Must follow each emitted instruction. It passes a store that was meant for a device on to it.
void finish_device_store(HostCode& code, const PlannedInstruction& planned);

/// Far transfers keep only the selector of CS up to date. This stores its base too, for a stub.
void store_code_base(HostCode& code);

}  // namespace turbo86::jit
