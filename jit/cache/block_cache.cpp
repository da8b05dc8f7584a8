#include "jit/cache/block_cache.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {

BlockEntry& BlockEntries::find_or_add(u32 eip, BumpAllocator& memory) {
    constexpr std::size_t kFirstSize = 32;
    if (BlockEntry* known = find(eip)) return *known;
    if (++count_ > slots_.size() / 4 * 3) {
        const std::span old =
            std::exchange(slots_, memory.make<BlockEntry>(std::max(kFirstSize, 2 * slots_.size())));
        for (const BlockEntry& entry : old) {
            if (entry.is_used) slot_for(entry.eip) = entry;
        }
    }
    return slot_for(eip) = {.eip = eip, .is_used = true};
}

}  // namespace turbo86::jit
