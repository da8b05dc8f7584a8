#pragma once

#include <vector>

#include "support/types.h"

namespace turbo86 {

/// For each page of a mapping, 1 if the host has it in memory, or cannot say. The others were never
/// touched or are swapped out, and reading them would make the host provide them.
std::vector<u8> touched_pages(const u8* mapping, std::size_t size);

}  // namespace turbo86
