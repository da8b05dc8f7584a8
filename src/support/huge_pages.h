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

/// Turns the huge page's worth of writable memory around `address` into one huge page now, and
/// returns false if the host cannot. This works for shared memory too, whose small pages cost twice
/// as much as others, and which a host seldom gives huge pages unasked. The mapping must hold all
/// of that huge page, and if it is shared, start at a multiple of kHugePageSize.
bool make_huge_page(void* address);

/// A mapping from zeroed_and_aligned(), all of which prefers huge pages.
Mapping zeroed_in_huge_pages(std::size_t size);

}  // namespace turbo86
