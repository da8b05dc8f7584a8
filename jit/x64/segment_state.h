#pragma once

#include <array>

#include "cpu/state.h"

namespace turbo86::jit {

/// From the start of a fastmem view to a base from which every address of emitted code lies in a
/// guard.
constexpr u64 kIntoGuard = u64{8} << 30;

/// One segment's limit and rights, in the forms that emitted code checks them in. Each array is
/// indexed by whether the access writes.
struct alignas(16) SegmentChecks {
    /// Added to a 16-bit offset and kProbeBias, this is readable only if the offset is valid.
    std::array<u64, 2> probe{};
    /// Added to an offset, this stays below 2^32 only if the offset is valid.
    std::array<u64, 2> bias{};
    std::array<u64, 2> lowest{};
    u64 highest = 0;
    u32 limit = 0;  ///< The segment's limit and attributes, to tell whether the rest is current.
    u32 attributes = ~0U;
};

/// Makes the displacement of a probe 32 bits wide, so that it can be patched.
constexpr i32 kProbeBias = 0x100000;

/// Whether a cached segment could be Flat, and whether it shares the view of the Flat ones.
enum Flatness : u32 { kNeverFlat = 1, kTheFlatOne = 2, kAnotherFlatOne = 4 };

/// A segment that the interpreter has loaded, so that emitted code can load it again.
struct alignas(128) CachedDescriptor {
    SegmentChecks checks;
    u64 tag;  ///< JitState::descriptor_epoch plus the selector.
    const u8* source;
    u64 raw;  ///< What `source` held. The entry is good for as long as it still does.
    Segment segment;
    /// The Flatness of a data segment, or the bits of the CpuMode that a code segment leads to.
    u32 kind;
    // For a code segment, these belong to its BlockCache.
    const u32* table = nullptr;
    const u32* highest_offset = nullptr;
};

constexpr u32 kCachedDescriptors = 256;
constexpr u32 descriptor_slot(u16 selector) { return selector / 4 % kCachedDescriptors; }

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
    std::array<CachedDescriptor, kCachedDescriptors> descriptors;
    std::array<CachedDescriptor, kCachedDescriptors> code_descriptors;
};

}  // namespace turbo86::jit
