#include "jit/store/round_trip.h"

#include <sys/mman.h>

#include "support/error.h"

namespace turbo86::jit {

ImageStore::Number add_through_file(const UnitImage& image, ImageStore& store) {
    constexpr u64 kKey = 1;
    HostDescriptor file(memfd_create("unit", MFD_CLOEXEC));
    if (!file.is_open()) return store.add(image);
    BumpAllocator& memory = store.memory();
    std::optional<CacheFileReader> reader;
    if (write_cache_file(file.get(), kKey, std::array{SavedImage{&image}}, false, memory)) {
        reader = CacheFileReader::open(std::move(file), kKey, memory);
    }
    const UnitImage* loaded = reader ? reader->image(0, memory) : nullptr;
    if (loaded == nullptr) throw Error("a unit of the JIT did not survive being saved and loaded");
    return store.add(*loaded);
}

}  // namespace turbo86::jit
