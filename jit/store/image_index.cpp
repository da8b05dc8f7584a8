#include "jit/store/image_index.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace turbo86::jit {

void ImageIndex::reserve(std::size_t keys, BumpAllocator& memory) {
    constexpr std::size_t kFirstSlots = 512;
    const std::size_t needed = (used_ + keys) * 4 / 3 + 1;  // A quarter stays free.
    if (needed <= slots_.size()) return;
    const std::span old =
        std::exchange(slots_, memory.make<Slot>(std::max(kFirstSlots, std::bit_ceil(needed))));
    used_ = 0;
    for (const Slot& slot : old) {
        if (slot.number != 0) insert(slot);
    }
}

void ImageIndex::add(const UnitImage& image, u32 number, BumpAllocator& memory) {
    std::span points = image.entry_points();
    reserve(points.size(), memory);
    // The entry points are in the order of the instructions, and so are the guest bytes.
    const std::span bytes = image.guest_bytes();
    std::size_t offset = 0;
    for (const Safepoint& safepoint : image.safepoints()) {
        if (points.empty() || offset >= bytes.size()) break;
        if (safepoint.is_instruction() && safepoint.eip == points.front().eip) {
            insert({key_of(image.mode, image.eip_at(safepoint.eip), bytes[offset]), number + 1});
            points = points.subspan(1);
        }
        if (!safepoint.is_repeat) offset += safepoint.length;
    }
}

void ImageIndex::insert(Slot added) {
    std::size_t place = added.key;
    while (slots_[place & (slots_.size() - 1)].number != 0) ++place;
    slots_[place & (slots_.size() - 1)] = added;
    ++used_;
}

}  // namespace turbo86::jit
