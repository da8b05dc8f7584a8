#pragma once

#include <array>

#include "cpu/state.h"
#include "jit/x64/stub.h"

namespace turbo86::jit {

/// What an instruction does with memory. Only a plain Store can go straight to a device.
enum class AccessKind : u8 { Read, Modify, Store };

/// The stubs that reach memory through the software TLB, and ports. Stubs says how they are called,
/// and access_helpers.h has the bits of their requests. One that cannot serve its request leaves
/// emitted code instead of returning, and the interpreter runs the instruction.
struct AccessStubs {
    /// An access through the software TLB, by segment and AccessKind. It takes the offset in R8D
    /// and the request in R9D, which may be just the size. It returns the host address in R8.
    std::array<std::array<Stub, 3>, kSegmentCount> locate{};
    /// The rest of an inline look-up in the TLB that has missed, by AccessKind. It takes a linear
    /// address in R8D and the guest's RCX in R10, and returns a host address as the sum of R8 and
    /// R9.
    std::array<Stub, 3> after_inline_miss{};
    /// Passes AccessState::pending_store on to its device. It keeps R9 too.
    Stub finish_store;
    /// Makes rounds of the REP MOVS or STOS that R9D describes as an interp::StringForm. It steps
    /// the guest's registers, and returns the rounds that are left in R9.
    Stub repeat;
    /// An IN or OUT of the port in R8D, with the request in R9D. It returns zero in R9 if emitted
    /// code may go on.
    Stub port;
};

/// `tlb_miss` is the way out of emitted code for an access that the stubs cannot serve.
void emit_access_stubs(StubAssembly& assembly, Stub tlb_miss, AccessStubs& stubs);

}  // namespace turbo86::jit
