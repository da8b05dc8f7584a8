#pragma once

#include <optional>

#include "bus/physical_memory.h"
#include "cpu/model.h"
#include "extenders/range_allocator.h"

namespace turbo86::extenders {

/// The RAM above the HMA, which XMS and DPMI both hand out, and the A20 line that leads to it. An
/// address here is also an offset in the backing store.
class ExtendedMemory {
public:
    static constexpr u32 kStart = kMiB + 64 * kKiB;

    ExtendedMemory(PhysicalMemory& memory, Model model);

    u32 end() const { return end_; }
    u32 total_bytes() const { return end_ - kStart; }
    u32 free_bytes() const { return kibs_.free_total() * kKiB; }
    u32 largest_free(u32 alignment) { return kibs_.largest_free(alignment / kKiB) * kKiB; }

    /// Allocates the first free place at or above `lowest`. The size must be above 0. It is rounded
    /// up to `alignment`, which is a multiple of 1 KiB.
    std::optional<u32> allocate(u64 size, u32 alignment, u32 lowest = 0);
    /// Resizes a block with its contents, in place if it can. Changes nothing if it fails.
    std::optional<u32> resize(u32 start, u64 size, u32 alignment);
    void release(u32 start);

    /// A20 is on while anyone holds it.
    void hold_a20();
    void release_a20();

private:
    PhysicalMemory& memory_;
    u32 end_;
    RangeAllocator kibs_;  // Counts in KiB.
    u32 a20_holders_ = 0;
};

}  // namespace turbo86::extenders
