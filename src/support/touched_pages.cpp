#include "support/touched_pages.h"

#include <sys/mman.h>

namespace turbo86 {

std::vector<u8> touched_pages(const u8* mapping, std::size_t size) {
    std::vector<u8> pages(size / kPageSize);
    const bool is_known = mincore(const_cast<u8*>(mapping), size, pages.data()) == 0;
    for (u8& page : pages) page = is_known ? page & 1 : 1;
    return pages;
}

}  // namespace turbo86
