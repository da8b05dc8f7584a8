#pragma once

#include <array>

#include "cpu/mmu.h"
#include "cpu/state.h"

namespace turbo86::jit {

/// Why emitted code was left.
enum class ExitReason : u32 {
    Miss,     ///< No translation is known for the EIP in Frame::argument.
    Help,     ///< Frame::argument is the index of a HelpCall.
    Refused,  ///< The software TLB could not serve the access at Frame::trap_pc.
    Trap,     ///< The host trapped at Frame::trap_pc.
};

/// One segment's limit and rights, in the forms that emitted code checks them in. Each array is
/// indexed by whether the access writes.
struct alignas(16) SegmentChecks {
    /// Added to a 16-bit offset and kProbeBias, this is readable only if the offset is valid.
    std::array<u64, 2> probe{};
    /// Added to an offset, this stays below 2^32 only if the offset is valid.
    std::array<u64, 2> bias{};
    std::array<u64, 2> lowest{};
    u64 highest = 0;
    u32 limit = 0;  ///< With `attributes`, what all this was made from.
    u32 attributes = ~0U;
};

/// Makes the displacement of a probe 32 bits wide, so that it can be patched.
constexpr i32 kProbeBias = 0x100000;

/// How a cached segment stands to the Flat ones. One bit each.
enum Flatness : u32 { kNeverFlat = 1, kTheFlatOne = 2, kAnotherFlatOne = 4 };

/// A segment that the interpreter has loaded, so that emitted code can load it again.
struct alignas(128) CachedDescriptor {
    SegmentChecks checks;
    u64 tag;  ///< Frame::descriptor_epoch plus the selector.
    const u8* source;
    u64 raw;  ///< What `source` held. The entry is good for as long as it still does.
    Segment segment;
    u32 kind;  ///< The Flatness of a data segment; the bits of the Mode that a code segment leads
               ///< to.
    // Of a code segment's Space.
    const u32* table = nullptr;
    const u32* highest_offset = nullptr;
};

constexpr u32 kCachedDescriptors = 256;
constexpr u32 descriptor_slot(u16 selector) { return selector / 4 % kCachedDescriptors; }

/// What emitted code and C++ tell each other, apart from CpuState.
struct Frame {
    std::array<u64, 8> registers;
    std::array<u8*, 3> segment_hosts;  ///< Where offset 0 of ES, SS and DS is.
    u32 flags;                         ///< As LAHF and SETO AL leave them in AX.
    ExitReason reason;
    u64 argument;
    const u8* trap_pc;

    u8* linear_window;
    const Mmu::TlbEntry* tlb;
    std::ptrdiff_t watch_distance;  ///< From the backing store to the watch map.
    const u8* vector_table;         ///< Null unless it is whole, and in one page.

    i32 direction;    ///< 1 or -1. The host's DF stays clear.
    u32 popf_leaves;  ///< POPF and IRET leave emitted code if they would set one of these flags.
    u32 intr;
    u32 shadow;
    u32 fpu_error_signalled;
    std::array<u32, 3> string_start;
    u32 string_start_flags;
    u32 string_rounds;
    u32 x87_edge;  ///< One more than an index into Unit::x87_edges, or 0.

    const void* delay_chain;  ///< Points to itself.

    struct Account {
        i64 budget;       ///< The ticks left.
        i64 extra_ticks;  ///< By how much the ticks that were spent exceed the instructions.
    } account;

    std::array<SegmentChecks, kSegmentCount> checks;
    SegmentChecks unusable;  ///< Those of a null selector.
    u64 code_bias;           ///< As SegmentChecks::bias, for the target of a jump.
    u64 descriptor_epoch;
    const u32* far_table;  ///< Of the code segment that Stubs::load_code has loaded.
    std::array<CachedDescriptor, kCachedDescriptors> descriptors;
    std::array<CachedDescriptor, kCachedDescriptors> code_descriptors;
};

}  // namespace turbo86::jit
