#pragma once

#include "support/host_memory.h"

// One huge page costs about as much as the first touch of a dozen small ones, so what a short run
// fills quickly belongs in huge pages. A host that has none gives small ones.

namespace turbo86 {

constexpr std::size_t kHugePageSize = 2 * kMiB;

/// Like Mapping::zeroed(), but the mapping starts at a multiple of kHugePageSize.
Mapping zeroed_and_aligned(std::size_t size);

/// Asks for huge pages. This affects only whole huge pages of the range that are still untouched.
void prefer_huge_pages(void* address, std::size_t size);

/// A mapping from zeroed_and_aligned(), all of which prefers huge pages.
Mapping zeroed_in_huge_pages(std::size_t size);

}  // namespace turbo86
