#pragma once

#include <span>

#include "support/types.h"

namespace turbo86::jit {

/// A fast hash that finds damage and tells things apart. It is no defence against forgery.
u64 checksum(std::span<const u8> bytes, u64 seed = 0);

template <typename T>
std::span<const u8> bytes_of(const T& object) {
    static_assert(std::has_unique_object_representations_v<T>);
    return {reinterpret_cast<const u8*>(&object), sizeof object};
}

}  // namespace turbo86::jit
