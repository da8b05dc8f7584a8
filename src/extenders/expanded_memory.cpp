#include "extenders/expanded_memory.h"

#include <algorithm>

namespace turbo86::extenders {

u16 ExpandedMemory::window_at(u16 segment) {
    u16 window = 0;
    while (window < kWindows && segment_of(window) != segment) ++window;
    return window;
}

// An empty window shows the RAM beneath it, which is harmless and cheap to reach.
ExpandedMemory::ExpandedMemory(PhysicalMemory& memory)
    : memory_(memory), backing_(memory.allocate(kPages * kPageBytes)) {
    constexpr u32 kFrame = u32{kFrameSegment} << 4;
    memory.map_ram(kFrame, kWindows * kPageBytes, kFrame);
}

void ExpandedMemory::resize(std::vector<u16>& pages, u16 count) {
    for (; pages.size() > count; pages.pop_back()) returned_.push_back(pages.back());
    for (; pages.size() < count && !returned_.empty(); returned_.pop_back()) {
        pages.push_back(returned_.back());
    }
    while (pages.size() < count) pages.push_back(never_used_++);
}

void ExpandedMemory::show(u16 window, u16 page) {
    if (page >= kPages) page = kNoPage;
    if (map_[window] == page) return;
    map_[window] = page;
    const u32 address = u32{segment_of(window)} << 4;
    memory_.map_ram(address, kPageBytes, page == kNoPage ? address : backing_ + page * kPageBytes);
}

void ExpandedMemory::set_map(const Map& map) {
    for (u16 window = 0; window < kWindows; ++window) show(window, map[window]);
}

void ExpandedMemory::read(const std::vector<u16>& pages, u32 offset, std::span<u8> to) const {
    while (!to.empty()) {
        const u32 size = std::min<u32>(to.size(), kPageBytes - offset % kPageBytes);
        std::copy_n(memory_.backing() + backing_of(pages, offset), size, to.begin());
        to = to.subspan(size);
        offset += size;
    }
}

void ExpandedMemory::write(const std::vector<u16>& pages, u32 offset, std::span<const u8> from) {
    while (!from.empty()) {
        const u32 size = std::min<u32>(from.size(), kPageBytes - offset % kPageBytes);
        memory_.write_backing(backing_of(pages, offset), from.first(size));
        from = from.subspan(size);
        offset += size;
    }
}

}  // namespace turbo86::extenders
