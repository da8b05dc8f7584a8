#include "jit/ir/unit_image.h"

namespace turbo86::jit {

const UnitImage* UnitImage::at_start_of(std::span<const u8> bytes) {
    if (bytes.size() < sizeof(UnitImage)) return nullptr;
    const auto* image = reinterpret_cast<const UnitImage*>(bytes.data());
    if (image->total_bytes < sizeof(UnitImage) || image->total_bytes > bytes.size() ||
        image->total_bytes % kImageAlignment != 0) {
        return nullptr;
    }
    const u8* end = bytes.data() + image->total_bytes;
    const auto fit = [end](auto... tables) {
        return ((reinterpret_cast<const u8*>(tables.data() + tables.size()) <= end) && ...);
    };
    if (!fit(image->ranges(), image->guest_bytes(), image->segment_fields(),
             image->forward_branches(), image->arena_addresses(), image->arena_distances(),
             image->relocations(), image->entry_points(), image->return_points(), image->exits(),
             image->host_code(), image->roots(), image->safepoints(), image->recoveries(),
             image->x87_edges())) {
        return nullptr;
    }
    std::size_t in_ranges = 0;
    for (const GuestRange& range : image->ranges()) in_ranges += range.size;
    return in_ranges == image->guest_bytes().size() ? image : nullptr;
}

}  // namespace turbo86::jit
