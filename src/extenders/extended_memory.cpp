#include "extenders/extended_memory.h"

#include <algorithm>

#include "support/huge_pages.h"

namespace turbo86::extenders {
namespace {

/// A 286 sees the BIOS in the last 64 KiB of its 16 MiB.
constexpr u32 kEndOn286 = 16 * kMiB - 64 * kKiB;

constexpr u64 aligned_kibs(u64 size, u32 alignment) {
    return (size + alignment - 1) / alignment * (alignment / kKiB);
}

}  // namespace

ExtendedMemory::ExtendedMemory(PhysicalMemory& memory, Model model)
    : memory_(memory),
      end_(model == Model::I286 ? std::min(memory.ram_bytes(), kEndOn286) : memory.ram_bytes()),
      kibs_(kStart / kKiB, end_ / kKiB) {}

std::optional<u32> ExtendedMemory::allocate(u64 size, u32 alignment, u32 lowest) {
    const u64 count = aligned_kibs(size, alignment);
    const std::optional<u32> first = kibs_.find(count, alignment / kKiB, lowest / kKiB);
    if (!first) return std::nullopt;
    kibs_.claim(*first, count);
    // Extenders often take far more than they use, so the rest of a large block is left alone.
    const u32 start = *first * kKiB;
    memory_.expect_heavy_use(start);
    if (size != 0) memory_.expect_heavy_use(start + std::min<u64>(size, kHugePageSize) - 1);
    return start;
}

std::optional<u32> ExtendedMemory::resize(u32 start, u64 size, u32 alignment) {
    const u32 first = start / kKiB;
    const u64 count = aligned_kibs(size, alignment);
    const bool stays = kibs_.fits_in_place(first, count);
    const u32 old_count = kibs_.release(first);
    if (stays) {
        kibs_.claim(first, count);
        return start;
    }
    const std::optional<u32> moved = allocate(size, alignment);
    if (!moved) {
        kibs_.claim(first, old_count);
        return std::nullopt;
    }
    // The new place may overlap the old one, but then it starts lower.
    for (u32 done = 0; done < old_count * kKiB; done += kKiB) {
        memory_.write_backing(*moved + done, {memory_.backing() + start + done, kKiB});
    }
    return moved;
}

void ExtendedMemory::release(u32 start) { kibs_.release(start / kKiB); }

void ExtendedMemory::hold_a20() {
    ++a20_holders_;
    memory_.set_a20(true);
}

void ExtendedMemory::release_a20() {
    if (a20_holders_ > 0) --a20_holders_;
    memory_.set_a20(a20_holders_ > 0);
}

}  // namespace turbo86::extenders
