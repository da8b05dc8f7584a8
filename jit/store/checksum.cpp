#include "jit/store/checksum.h"

// The library is compiled in, as each one that is linked adds to the start-up time.
#define XXH_INLINE_ALL
#include <xxhash.h>

namespace turbo86::jit {

u64 checksum(std::span<const u8> bytes, u64 seed) {
    return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace turbo86::jit
