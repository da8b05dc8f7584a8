#pragma once

#include <array>

#include "cpu/state.h"
#include "jit/x64/stub.h"

namespace turbo86::jit {

/// What an instruction does with memory. Only a plain Store can go straight to a device.
enum class AccessKind : u8 { Read, Modify, Store };

/// The stubs that reach memory through the software TLB. Stubs says how they are called.
struct AccessStubs {
    /// An access through the software TLB, by segment and AccessKind. It takes the offset in R8D
    /// and the size in R9D, and returns the host address in R8. If there is none, it leaves emitted
    /// code instead of returning.
    std::array<std::array<Stub, 3>, kSegmentCount> locate{};
    /// The stores of a forward REP MOVS from DS or a REP STOS, if each side lies in one plain page.
    /// They take the count in R8D, the element's size in R9D and the largest offset in R10D, and
    /// return zero in R9 and the number of bytes in R8 if they have made them.
    Stub repeat_movs;
    Stub repeat_stos;
};

/// `tlb_miss` is the way out of emitted code for an access that the stubs cannot serve.
void emit_access_stubs(StubAssembly& assembly, Stub tlb_miss, AccessStubs& stubs);

}  // namespace turbo86::jit
