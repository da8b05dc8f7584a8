#pragma once

#include <array>

#include "cpu/state.h"
#include "jit/x64/stub.h"

namespace turbo86::jit {

/// The stubs that load segments from the cached descriptors. Stubs says how they are called.
struct SegmentStubs {
    /// A protected-mode load of the selector in R8D, if its descriptor is cached and has one of
    /// the Flatness bits in R9D. It returns zero in R9 if it has loaded the segment, and then R8 is
    /// zero for kTheFlatOne and kIntoGuard for any other.
    std::array<Stub, kSegmentCount> load_segment{};
    /// A protected-mode load of CS from the 16-bit far pointer in R10D, if its descriptor is cached
    /// and leads to the CpuMode whose bits are in R9D. It returns zero in R9 if so, and keeps R8.
    Stub load_code;
};

void emit_segment_stubs(StubAssembly& assembly, SegmentStubs& stubs);

}  // namespace turbo86::jit
