#pragma once

#include <array>

#include "cpu/mmu.h"

namespace turbo86::jit {

/// The part of the JitState that serves the software TLB and the string instructions.
struct AccessState {
    const Mmu::TlbEntry* tlb;
    std::ptrdiff_t watch_distance;  ///< From the backing store to the watch map.

    std::array<u32, 3> string_start;  ///< ECX, ESI and EDI at the start of a REP CMPS or SCAS.
    u32 string_start_flags;
    u32 string_rounds;  ///< The rounds that it may still make in emitted code.
};

}  // namespace turbo86::jit
