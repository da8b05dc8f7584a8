#pragma once

#include <array>

#include "cpu/state.h"
#include "jit/x64/stub.h"

namespace turbo86::jit {

/// The stubs that load segments from the cached descriptors. Stubs says how they are called.
struct SegmentStubs {
    /// A protected-mode load of the selector in R8D, with the mode's load_key() in R9D. If the
    /// descriptor is cached, it loads the segment and its host register, and returns zero in R9.
    std::array<Stub, kSegmentCount> load_segment{};
    /// A protected-mode load of CS for a transfer to the offset in R10D, with the selector above it
    /// in R10, from the CpuMode whose bits are in R9D. If the descriptor is cached and changes
    /// nothing of the mode but the extent of CS, it loads CS and returns zero in R9. It keeps R8.
    Stub load_code;
    /// For LAR and LSL of the selector in R8D, with the mode's inspection_key() in R9D. If the
    /// descriptor is cached, it sets ZF, and returns the CachedDescriptor in R8 and zero in R9.
    Stub inspect_segment;
};

void emit_segment_stubs(StubAssembly& assembly, SegmentStubs& stubs);

}  // namespace turbo86::jit
