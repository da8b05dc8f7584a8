#pragma once

#include "support/host_memory.h"

// One huge page costs about as much as the first touch of a dozen small ones, so what a short run
// fills quickly belongs in huge pages. A host that has none gives small ones.

namespace turbo86 {

constexpr std::size_t kHugePageSize = 2 * kMiB;

/// As Mapping::zeroed, and it starts at a multiple of kHugePageSize.
Mapping zeroed_and_aligned(std::size_t size);

/// It counts for the whole huge pages in the range that have not been touched yet.
void prefer_huge_pages(void* address, std::size_t size);

/// Both of these, for all of the mapping.
Mapping zeroed_in_huge_pages(std::size_t size);

}  // namespace turbo86
