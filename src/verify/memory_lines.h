#pragma once

#include <vector>

#include "bus/physical_memory.h"

namespace turbo86::verify {

/// Memory is tracked, compared and restored in lines of this size.
constexpr u32 kLineSize = 256;

/// A set of lines of the backing store, named by their offsets.
class LineSet {
public:
    explicit LineSet(u32 backing_bytes) : members_(Mapping::zeroed(backing_bytes / kLineSize)) {}

    void add(u32 backing, u32 size) {
        for (u32 line = backing / kLineSize; line * kLineSize < backing + size; ++line) {
            if (members_.data()[line] != 0) continue;
            members_.data()[line] = 1;
            lines_.push_back(line * kLineSize);
        }
    }

    void clear() {
        for (const u32 line : lines_) members_.data()[line / kLineSize] = 0;
        lines_.clear();
    }

    const std::vector<u32>& lines() const { return lines_; }

private:
    Mapping members_;
    std::vector<u32> lines_;
};

/// The offsets of the pages that may hold anything but zeros in either store. Reading the others
/// would make the host allocate them.
std::vector<u32> pages_in_use(const PhysicalMemory& one, const PhysicalMemory& other);

/// Writes just the bytes that differ, so that translations of the others survive.
void overwrite(PhysicalMemory& memory, u32 backing, std::span<const u8> bytes);

}  // namespace turbo86::verify
