#pragma once

#include "support/types.h"

namespace turbo86::jit {

/// A routine that all units share, named by its offset in the CodeArena.
struct Stub {
    u32 offset = 0;
};

class StubAssembly;

}  // namespace turbo86::jit
