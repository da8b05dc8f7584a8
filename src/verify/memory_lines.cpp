#include "verify/memory_lines.h"

#include <algorithm>

#include "support/touched_pages.h"

namespace turbo86::verify {
namespace {

std::vector<u8> residency(const PhysicalMemory& memory, u32 size) {
    // Comparing a small memory in full is faster than asking the host which pages are in use.
    return size > 512 * kKiB ? touched_pages(memory.backing(), size)
                             : std::vector<u8>(size / kPageSize, 1);
}

}  // namespace

std::vector<u32> pages_in_use(const PhysicalMemory& one, const PhysicalMemory& other) {
    const u32 size = std::min(one.backing_bytes(), other.backing_bytes());
    const std::vector<u8> of_one = residency(one, size);
    const std::vector<u8> of_other = &one == &other ? of_one : residency(other, size);
    std::vector<u32> pages;
    for (u32 page = 0; page < of_one.size(); ++page) {
        if ((of_one[page] | of_other[page]) != 0) pages.push_back(page * kPageSize);
    }
    return pages;
}

void overwrite(PhysicalMemory& memory, u32 backing, std::span<const u8> bytes) {
    const u8* present = memory.backing() + backing;
    if (std::memcmp(present, bytes.data(), bytes.size()) == 0) return;
    if (!memory.is_page_watched(backing)) return memory.write_backing(backing, bytes);
    for (std::size_t start = 0; start < bytes.size();) {
        std::size_t end = start;
        while (end < bytes.size() && present[end] != bytes[end]) ++end;
        memory.write_backing(backing + start, bytes.subspan(start, end - start));
        start = end + 1;
    }
}

}  // namespace turbo86::verify
