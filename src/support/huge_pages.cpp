#include "support/huge_pages.h"

#include <sys/mman.h>

#include "support/error.h"

namespace turbo86 {

Mapping zeroed_and_aligned(std::size_t size) {
    Mapping mapping =
        Mapping::reserved((size + kPageOffsetMask) & ~std::size_t{kPageOffsetMask}, kHugePageSize);
    if (!protect(mapping.data(), mapping.size(), Protection::ReadWrite)) {
        throw Error("the host refused memory");
    }
    return mapping;
}

void prefer_huge_pages(void* address, std::size_t size) { madvise(address, size, MADV_HUGEPAGE); }

bool make_huge_page(void* address) {
    constexpr int kCollapse = 25;  // MADV_COLLAPSE, which Linux has had since 6.1.
    u8* start =
        static_cast<u8*>(address) - reinterpret_cast<std::uintptr_t>(address) % kHugePageSize;
    prefault(start, kPageSize);  // The host refuses a range that has no page at all.
    return madvise(start, kHugePageSize, kCollapse) == 0;
}

Mapping zeroed_in_huge_pages(std::size_t size) {
    Mapping mapping = zeroed_and_aligned(size);
    prefer_huge_pages(mapping.data(), mapping.size());
    return mapping;
}

}  // namespace turbo86
