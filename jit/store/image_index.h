#pragma once

#include "jit/ir/unit_image.h"
#include "jit/store/bump_allocator.h"

namespace turbo86::jit {

/// Finds the images that may have an entry point at a guest address. It is a hash table with open
/// addressing, which a cache file holds as it is, so that opening a file builds nothing.
class ImageIndex {
public:
    struct Slot {
        u32 key = 0;
        u32 number = 0;  ///< One more than the image's number, or 0 for a free slot.
    };

    /// The key leaves out the code segment, which depends on where the program was loaded. The
    /// first byte of the code tells most of the segments apart instead.
    static u32 key_of(CpuMode mode, u32 eip, u8 first_byte) {
        constexpr u64 kGoldenRatio = 0x9E3779B97F4A7C15;
        const u64 mixed = (u64{mode.bits()} << 32 | eip) * kGoldenRatio;
        return (mixed ^ mixed >> 32 ^ first_byte) * kGoldenRatio >> 32;
    }

    ImageIndex() = default;
    /// Takes over the slots of a file, of which `used` are not free.
    ImageIndex(std::span<Slot> slots, u32 used) : slots_(slots), used_(used) {}

    /// Makes room for this many more keys.
    void reserve(std::size_t keys, BumpAllocator& memory);
    /// Adds a key for each entry point of `image`.
    void add(const UnitImage& image, u32 number, BumpAllocator& memory);

    /// Calls `visit(number)` for each image that was added with this key.
    template <typename Visit>
    void for_each_with(u32 key, Visit visit) const {
        const std::size_t mask = slots_.size() - 1;
        for (std::size_t probes = 0; probes < slots_.size(); ++probes) {
            const Slot& slot = slots_[(key + probes) & mask];
            if (slot.number == 0) return;
            if (slot.key == key) visit(slot.number - 1);
        }
    }

    std::span<const Slot> slots() const { return slots_; }
    u32 used() const { return used_; }

private:
    void insert(Slot added);

    std::span<Slot> slots_;  // A power of two, or none.
    u32 used_ = 0;
};

}  // namespace turbo86::jit
