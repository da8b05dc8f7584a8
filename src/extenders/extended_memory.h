#pragma once

#include <optional>
#include <vector>

#include "bus/physical_memory.h"
#include "cpu/model.h"

namespace turbo86::extenders {

/// The RAM above the HMA, which XMS and DPMI both hand out, and the A20 line that leads to it. An
/// address here is also an offset in the backing store.
class ExtendedMemory {
public:
    static constexpr u32 kStart = kMiB + 64 * kKiB;

    ExtendedMemory(PhysicalMemory& memory, Model model);

    u32 end() const { return end_; }
    u32 total_bytes() const { return end_ - kStart; }
    u32 free_bytes() const;
    u32 largest_free(u32 alignment) const;

    /// The first place from `lowest` on. Sizes are above 0, and get rounded up to `alignment`.
    std::optional<u32> allocate(u64 size, u32 alignment, u32 lowest = 0);
    /// Keeps the contents, and the address if it can. Changes nothing if it fails.
    std::optional<u32> resize(u32 start, u64 size, u32 alignment);
    void release(u32 start);

    /// A20 is on while anyone holds it.
    void hold_a20();
    void release_a20();

private:
    struct Range {
        u32 start;
        u32 end;
    };

    /// What is free before used_[index], or after the last one.
    Range gap(std::size_t index, u32 alignment) const;

    PhysicalMemory& memory_;
    u32 end_;
    std::vector<Range> used_;  // Ascending.
    u32 a20_holders_ = 0;
};

}  // namespace turbo86::extenders
