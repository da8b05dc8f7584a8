#pragma once

#include <algorithm>
#include <span>

#include "jit/ir/unit_image.h"

namespace turbo86::jit {

/// A page that a unit's guest code lies in, by each of its three addresses.
struct CodeSource {
    u32 linear = 0;
    u32 physical = 0;
    u32 backing = 0;  ///< Its offset in the backing store, which holds through every alias.

    bool operator==(const CodeSource&) const = default;
};

/// Bytes of the backing store, within one page.
struct ByteRange {
    u32 backing = 0;
    u32 size = 0;
};

/// The offset in the backing store of a linear address that lies in one of `sources`.
inline u32 backing_in(std::span<const CodeSource> sources, u32 linear) {
    return std::ranges::find(sources, page_start(linear), &CodeSource::linear)->backing +
           (linear & kPageOffsetMask);
}

struct BlockCache;

/// A UnitImage that is installed in the code cache for one context: the state that it has in this
/// run. It stays readable after it has been removed, until the cache is cleared.
struct Unit {
    const UnitImage* image = nullptr;
    BlockCache* blocks = nullptr;  ///< The cache of its context.
    const u8* code = nullptr;
    u32 code_base = 0;  ///< The base of CS.
    u32 stored_as = 0;  ///< The number of its image in the ImageStore.
    bool alive = true;
    bool was_reinstalled = false;  ///< Its image had been installed before, in this run or another.
    bool was_patched = false;      ///< A small store of the guest's has invalidated it.
    u8 demotions = 0;              ///< How many traps have asked for another AccessForm.
    std::span<const CodeSource> sources;
    std::span<const ByteRange> watched;  ///< The guest bytes that the host code depends on.

    // These are empty unless the run is profiled.
    std::span<i64> block_counts;
    std::span<i64> corrections;  ///< One for each safepoint: see ProfileReporter::correct.

    u32 eip_of(const Safepoint& safepoint) const { return image->eip_at(safepoint.eip); }
    u32 backing_of(u32 eip) const { return backing_in(sources, code_base + eip); }

    /// The index of the safepoint whose host code holds `host`.
    u32 safepoint_at(const u8* host) const {
        const std::span safepoints = image->safepoints();
        const auto after = std::ranges::upper_bound(safepoints, host - code, {}, &Safepoint::host);
        return after - safepoints.begin() - 1;
    }
};

}  // namespace turbo86::jit
