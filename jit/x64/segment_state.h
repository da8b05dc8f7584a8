#pragma once

#include <array>

#include "jit/ir/code_context.h"

namespace turbo86::jit {

/// From the start of a fastmem view to a base from which every address of emitted code lies in a
/// guard. Few addresses that should have wrapped land just above it, so a trap tells the two apart.
constexpr u64 kIntoGuard = u64{10} << 30;

/// One segment's limit and rights, in the forms that emitted code checks them in. Each array is
/// indexed by whether the access writes.
struct alignas(16) SegmentChecks {
    /// Added to a 16-bit offset and kProbeBias, this is readable only if the offset is valid.
    std::array<u64, 2> probe{};
    /// Added to an offset, this stays below 2^32 only if the offset is valid. Like `probe`, it
    /// checks only an upper bound, and so passes no offset of an expand-down segment.
    std::array<u64, 2> bias{};
    /// Like `bias`, for an offset to which `minus_lowest` has been added modulo 2^32.
    std::array<u64, 2> range_bias{};
    std::array<u64, 2> lowest{};
    u64 highest = 0;
    u32 limit = 0;  ///< The segment's limit and attributes, to tell whether the rest is current.
    u32 attributes = ~0U;
    u32 minus_lowest = 0;  ///< The lowest valid offset, negated.
    u32 start = 0;         ///< The linear address of that offset. Only protected mode keeps it.
};

/// Makes the displacement of a probe 32 bits wide, so that it can be patched.
constexpr i32 kProbeBias = 0x100000;

/// A segment that the interpreter has loaded, so that emitted code can load it again.
struct alignas(64) CachedDescriptor {
    SegmentChecks checks;
    u64 tag;  ///< SegmentState::descriptor_epoch plus the key: see load_key().
    const u8* source;
    u64 raw;  ///< What `source` held. The entry is good for as long as it still does.
    Segment segment;
    u8* host = nullptr;  ///< For a data segment, what the host register of ES, SS or DS is to hold.

    u32 access_rights = 0;  ///< What LAR gives.

    // The rest is for a code segment.
    CpuMode mode{};      ///< The mode that it leads to.
    u32 max_target = 0;  ///< The highest offset that lies within both it and its dispatch table.
    // These three are those of its BlockCache.
    const u32* table = nullptr;
    const u32* tables = nullptr;
    const u32* highest_offset = nullptr;
};

/// SegmentState::descriptor_epoch grows in steps that leave room for a key.
constexpr u64 kDescriptorEpochStep = u64{1} << 32;

/// The bit of a load_key() that says that DS and ES are Flat.
constexpr u32 kFlatLoad = 1U << 16;

/// Added to a selector, this gives the key of its cached descriptor. It holds all of the mode that
/// a load of `index` depends on, and for SS also all that the load might change.
inline u32 load_key(CpuMode mode, Seg index) {
    u32 key = mode.paging | mode.cpl << 1;
    if (index == Ss) {
        const u32 is_flat = mode.shape(Ss) == SegmentShape::Flat ? 1 : 0;
        key |= (1 | mode.stack32 << 1 | is_flat << 2 | mode.skewed_stack << 3) << 3;
    }
    return key << 17 | (mode.shape(Ds) == SegmentShape::Flat ? kFlatLoad : 0);
}

/// Like load_key(), for LAR and LSL, which may see descriptors that cannot be loaded.
inline u32 inspection_key(CpuMode mode) { return (1U << 7 | mode.paging | mode.cpl << 1) << 17; }

constexpr unsigned kDescriptorSlotBits = 10;
/// The top bits of a key's product with this are its slot. Neighbours in a descriptor table get
/// neighbouring slots, and the selector's low bits and the mode choose where that run starts.
constexpr u32 kDescriptorHash = 1U << 29 | 1U << (29 - kDescriptorSlotBits) | 37U << 6;
constexpr u32 descriptor_slot(u32 key) {
    return key * kDescriptorHash >> (32 - kDescriptorSlotBits);
}

using DescriptorCache = std::array<CachedDescriptor, 1U << kDescriptorSlotBits>;

/// The part of the JitState that describes segments and descriptors.
struct SegmentState {
    std::array<u8*, 3> segment_hosts;  ///< Where offset 0 of ES, SS and DS is.
    u8* linear_view;                   ///< The host address of linear address 0.
    const u8* vector_table;  ///< The real-mode one. Null unless it lies whole in one page.
    std::array<SegmentChecks, kSegmentCount> checks;
    SegmentChecks unusable;  ///< Those of a null selector.
    u64 code_bias;           ///< As SegmentChecks::bias, for the target of a jump.
    u64 descriptor_epoch;    ///< It changes to make all cached descriptors stale at once.
    const u32* far_table;    ///< Of the code segment that Stubs::load_code has loaded.
    CpuMode mode;            ///< That of the emitted code that is running.
    u32 inspected_selector;  ///< The latest that Stubs::inspect_segment was given.
    DescriptorCache descriptors;
    DescriptorCache code_descriptors;  ///< Their key is the selector alone.
};

}  // namespace turbo86::jit
