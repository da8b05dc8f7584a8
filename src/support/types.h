#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace turbo86 {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i8 = std::int8_t;
using i16 = std::int16_t;
using i32 = std::int32_t;
using i64 = std::int64_t;

constexpr u32 kKiB = 1024;
constexpr u32 kMiB = 1024 * kKiB;
constexpr u32 kPageShift = 12;
constexpr u32 kPageSize = 1U << kPageShift;
constexpr u32 kPageOffsetMask = kPageSize - 1;

constexpr u32 page_start(u32 address) { return address & ~kPageOffsetMask; }

/// Returns a mask of the low `size` bytes, where `size` is 1, 2 or 4.
constexpr u32 size_mask(unsigned size) { return static_cast<u32>((u64{1} << (8 * size)) - 1); }

template <typename T>
T load_unaligned(const void* from) {
    T value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

template <typename T>
void store_unaligned(void* to, const T& value) {
    std::memcpy(to, &value, sizeof value);
}

}  // namespace turbo86
