#pragma once

#include "jit/store/image_store.h"

namespace turbo86::jit {

/// Adds an image to `store` as a later run would get it: writes it to a cache file in memory, and
/// reads it back. This lets the fuzzer check the file format along with the emitters.
/// Throws Error if the image does not come back.
ImageStore::Number add_through_file(const UnitImage& image, ImageStore& store);

}  // namespace turbo86::jit
