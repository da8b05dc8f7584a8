#include "extenders/range_allocator.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace turbo86::extenders {
namespace {

/// Finds the first fit by trying each place.
std::optional<u32> first_fit(const std::vector<bool>& is_used, u32 size, u32 alignment,
                             u32 lowest) {
    for (u32 start = lowest; start + size <= is_used.size(); ++start) {
        const auto first = is_used.begin() + start;
        if (start % alignment == 0 && std::find(first, first + size, true) == first + size) {
            return start;
        }
    }
    return std::nullopt;
}

TEST(RangeAllocator, AgreesWithASearchOfEveryPlace) {
    constexpr u32 kStart = 5;
    constexpr u32 kEnd = 258;
    RangeAllocator ranges(kStart, kEnd);
    std::vector<bool> is_used(kEnd);
    std::fill_n(is_used.begin(), kStart, true);
    std::vector<u32> starts;
    std::mt19937 random(1);
    for (int round = 0; round < 3000; ++round) {
        const u32 alignment = random() % 2 == 0 ? 1 : 4;
        const u32 size = (1 + random() % 4) * alignment;
        const u32 lowest = random() % 3 == 0 ? random() % (kEnd + 10) : 0;
        const std::optional<u32> start = ranges.find(size, alignment, lowest);
        ASSERT_EQ(start, first_fit(is_used, size, alignment, lowest));
        if (start) {
            ranges.claim(*start, size);
            std::fill_n(is_used.begin() + *start, size, true);
            starts.push_back(*start);
        }
        if (!starts.empty() && random() % 2 == 0) {
            std::swap(starts[random() % starts.size()], starts.back());
            std::fill_n(is_used.begin() + starts.back(), ranges.release(starts.back()), false);
            starts.pop_back();
        }
        const u32 largest = ranges.largest_free(alignment);
        ASSERT_TRUE(largest == 0 || first_fit(is_used, largest, alignment, 0));
        ASSERT_FALSE(first_fit(is_used, largest + alignment, alignment, 0));
        ASSERT_EQ(ranges.free_total(), std::count(is_used.begin(), is_used.end(), false));
    }
}

// A search that visited each gap would take some 10^10 steps here.
TEST(RangeAllocator, FindsRoomBeyondManyGapsThatAreTooSmall) {
    constexpr u32 kCount = 200'000;
    RangeAllocator ranges(0, 2 * kCount);
    for (u32 index = 0; index < kCount; ++index) ranges.claim(*ranges.find(1, 1), 1);
    for (u32 index = 0; index < kCount; index += 2) ranges.release(index);
    for (u32 start = kCount; start < 2 * kCount; start += 2) {
        ASSERT_EQ(ranges.find(2, 1), start);
        ranges.claim(start, 2);
    }
    EXPECT_EQ(ranges.largest_free(1), 1U);
}

}  // namespace
}  // namespace turbo86::extenders
