#pragma once

#include <array>
#include <vector>

#include "bus/physical_memory.h"

namespace turbo86::extenders {

/// The board behind EMS: pages that no address reaches, and a frame of windows onto them.
class ExpandedMemory {
public:
    static constexpr u32 kPageBytes = 16 * kKiB;
    static constexpr u16 kPages = 1024;
    static constexpr u16 kWindows = 4;
    static constexpr u16 kFrameSegment = 0xE000;
    static constexpr u16 kNoPage = 0xFFFF;

    /// The page in each window.
    using Map = std::array<u16, kWindows>;

    static constexpr u16 segment_of(u16 window) {
        return kFrameSegment + window * (kPageBytes >> 4);
    }
    /// The window that starts at `segment`, or kWindows if none does.
    static u16 window_at(u16 segment);

    explicit ExpandedMemory(PhysicalMemory& memory);

    u16 free_pages() const { return kPages - never_used_ + returned_.size(); }
    /// Adds pages to a list or takes them off its end. Enough must be free.
    void resize(std::vector<u16>& pages, u16 count);

    const Map& map() const { return map_; }
    /// Maps a page into a window. A page that does not exist empties the window.
    void show(u16 window, u16 page);
    void set_map(const Map& map);

    // `offset` counts from the start of the first of `pages`.
    void read(const std::vector<u16>& pages, u32 offset, std::span<u8> to) const;
    void write(const std::vector<u16>& pages, u32 offset, std::span<const u8> from);

private:
    u32 backing_of(const std::vector<u16>& pages, u32 offset) const {
        return backing_ + pages[offset / kPageBytes] * kPageBytes + offset % kPageBytes;
    }

    PhysicalMemory& memory_;
    u32 backing_;
    Map map_{kNoPage, kNoPage, kNoPage, kNoPage};
    u16 never_used_ = 0;  // The first page that has never been handed out.
    std::vector<u16> returned_;
};

}  // namespace turbo86::extenders
