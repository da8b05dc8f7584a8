#include "jit/cache/block_cache.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {

BlockEntry& BlockEntries::find_or_add(u32 eip, BumpAllocator& memory) {
    constexpr std::size_t kFirstSize = 64;
    if (BlockEntry* known = find(eip)) return *known;
    if (2 * ++count_ > slots_.size()) {
        const std::span old =
            std::exchange(slots_, memory.make<Slot>(std::max(kFirstSize, 2 * slots_.size())));
        for (const Slot& slot : old) {
            if (slot.entry != nullptr) slot_for(slot.eip) = slot;
        }
    }
    return *(slot_for(eip) = {eip, memory.make<BlockEntry>(1).data()}).entry;
}

}  // namespace turbo86::jit
