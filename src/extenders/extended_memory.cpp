#include "extenders/extended_memory.h"

#include <algorithm>

namespace turbo86::extenders {
namespace {

/// A 286 sees the BIOS in the last 64 KiB of its 16 MiB.
constexpr u32 kEndOn286 = 16 * kMiB - 64 * kKiB;

constexpr u64 align_up(u64 value, u32 alignment) {
    return (value + alignment - 1) / alignment * alignment;
}

}  // namespace

ExtendedMemory::ExtendedMemory(PhysicalMemory& memory, Model model)
    : memory_(memory),
      end_(model == Model::I286 ? std::min(memory.ram_bytes(), kEndOn286) : memory.ram_bytes()) {}

ExtendedMemory::Range ExtendedMemory::gap(std::size_t index, u32 alignment) const {
    const u32 start = align_up(index == 0 ? kStart : used_[index - 1].end, alignment);
    const u32 end = (index == used_.size() ? end_ : used_[index].start) / alignment * alignment;
    return {start, std::max(start, end)};
}

u32 ExtendedMemory::free_bytes() const {
    u32 bytes = total_bytes();
    for (const Range& range : used_) bytes -= range.end - range.start;
    return bytes;
}

u32 ExtendedMemory::largest_free(u32 alignment) const {
    u32 largest = 0;
    for (std::size_t index = 0; index <= used_.size(); ++index) {
        const Range range = gap(index, alignment);
        largest = std::max(largest, range.end - range.start);
    }
    return largest;
}

std::optional<u32> ExtendedMemory::allocate(u64 size, u32 alignment, u32 lowest) {
    for (std::size_t index = 0; index <= used_.size(); ++index) {
        const Range range = gap(index, alignment);
        const u64 start = std::max<u64>(range.start, align_up(lowest, alignment));
        const u64 end = start + align_up(size, alignment);
        if (end > range.end) continue;
        used_.insert(used_.begin() + index, {static_cast<u32>(start), static_cast<u32>(end)});
        return start;
    }
    return std::nullopt;
}

std::optional<u32> ExtendedMemory::resize(u32 start, u64 size, u32 alignment) {
    const auto block = std::ranges::find(used_, start, &Range::start);
    const u64 new_end = start + align_up(size, alignment);
    if (new_end <= (block + 1 == used_.end() ? end_ : block[1].start)) {
        block->end = new_end;
        return start;
    }

    // The new place may overlap the old one, but then it starts lower.
    const u32 old_size = block->end - start;
    used_.erase(block);
    const std::optional<u32> moved = allocate(size, alignment);
    if (!moved) {
        allocate(old_size, alignment, start);
        return std::nullopt;
    }
    for (u32 done = 0; done < old_size; done += kKiB) {
        memory_.write_backing(*moved + done, {memory_.backing() + start + done, kKiB});
    }
    return moved;
}

void ExtendedMemory::release(u32 start) {
    std::erase_if(used_, [start](const Range& range) { return range.start == start; });
}

void ExtendedMemory::hold_a20() {
    ++a20_holders_;
    memory_.set_a20(true);
}

void ExtendedMemory::release_a20() {
    if (a20_holders_ > 0) --a20_holders_;
    memory_.set_a20(a20_holders_ > 0);
}

}  // namespace turbo86::extenders
