#include "jit/space.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {

Target& Targets::find_or_add(u32 eip, RecordPool& pool) {
    constexpr std::size_t kFirstSize = 64;
    if (Target* known = find(eip)) return *known;
    if (2 * ++count_ > slots_.size()) {
        const std::span old =
            std::exchange(slots_, pool.make<Slot>(std::max(kFirstSize, 2 * slots_.size())));
        for (const Slot& slot : old) {
            if (slot.target != nullptr) slot_for(slot.eip) = slot;
        }
    }
    return *(slot_for(eip) = {eip, pool.make<Target>(1).data()}).target;
}

}  // namespace turbo86::jit
