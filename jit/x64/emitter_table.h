#pragma once

#include "jit/ir/code_context.h"
#include "jit/ir/features.h"

namespace turbo86::jit {

struct EmitContext;

/// How one operation becomes host code.
struct EmitterEntry {
    /// Null if the interpreter always runs the operation.
    void (*emit)(EmitContext&) = nullptr;
    /// The feature that switches it off.
    Feature family{};
    /// Says whether `emit` handles this form of the operation. Null if it handles all.
    bool (*handles)(const Instruction&, CpuMode, Model) = nullptr;
};

const EmitterEntry& emitter_for(Op op);

}  // namespace turbo86::jit
