#pragma once

#include <array>
#include <exception>

#include "cpu/mmu.h"

namespace turbo86::jit {

/// A store to a passive device. Emitted code makes it into AccessState::device_data, and then has
/// it passed on.
struct PendingStore {
    MemoryDevice* device;
    u32 physical;
    u32 size;  ///< 0 if there is none.
};

/// The part of the JitState that serves the software TLB, ports and the string instructions.
struct AccessState {
    const Mmu::TlbEntry* tlb;
    std::ptrdiff_t watch_distance;  ///< From the backing store to the watch map.

    PendingStore pending_store;
    std::array<u8, 4> device_data;  ///< It stands in for an operand that lies in a device.
    /// What a port's device has thrown. It cannot pass through emitted code, so it waits here.
    std::exception_ptr port_failure;

    std::array<u32, 3> string_start;  ///< ECX, ESI and EDI at the start of a REP CMPS or SCAS.
    u32 string_start_flags;
    u32 string_rounds;  ///< The rounds that it may still make in emitted code.
};

}  // namespace turbo86::jit
