#pragma once

#include <span>

#include "jit/ir/lazy_state.h"
#include "jit/ir/plan.h"

// A unit image is the result of a translation: host code and the tables that describe it, in one
// run of bytes. It never changes and holds no address of the host or of guest memory, so it can be
// installed any number of times, and at any address. Offsets named `host` are into its host code,
// and those named `eip` are from UnitImage::eip_base.

namespace turbo86::jit {

/// A point between two guest instructions at which the guest's state can be rebuilt. A safepoint
/// covers the host code up to the next one.
struct Safepoint {
    u16 host = 0;
    u16 eip = 0;
    u16 recovery = 0;  ///< An index into UnitImage::recoveries().
    /// The length of the instruction that starts here, or 0 at the start or the end of a block.
    u16 length : 4 = 0;
    u16 form : 3 = 0;  ///< The AccessForm of that instruction.
    u16 starts_block : 1 = 0;
    u16 ends_block : 1 = 0;
    /// It follows the previous safepoint in its block and relies on no earlier probe, so emitted
    /// code can go on here after the interpreter has run the previous instruction.
    u16 resumable : 1 = 0;
    u16 in_shadow : 1 = 0;       ///< CpuState::interrupt_shadow is JitState::shadow, not false.
    u16 rewinds_string : 1 = 0;  ///< ECX, ESI, EDI and the flags are in JitState::string_start.
    u16 keeps_context : 1 = 0;   ///< keeps_context() holds for its instruction.
    /// JitState::x87_edge may name x87 pointers that are older than the lazy ones here.
    u16 follows_x87_edge : 1 = 0;
    u16 is_slowed : 1 = 0;  ///< PlannedInstruction::is_slowed.
    /// It is in a later turn of an unrolled loop, and has no bytes of its own in guest_bytes().
    u16 is_repeat : 1 = 0;

    bool is_instruction() const { return length != 0; }
    AccessForm access_form() const { return static_cast<AccessForm>(form); }
};

/// What must be applied to rebuild the guest's state at a safepoint. Many safepoints share one.
struct Recovery {
    LazyState lazy;
    // A block is charged in full when it starts. These have been charged but have not run yet. They
    // are zero unless the unit counts or profiles.
    u32 unrun_instructions = 0;
    u32 unrun_ticks = 0;
    u32 ticks_beyond = 0;  ///< Block::ticks_beyond.
};

/// A place at which a unit can be entered with the state that holds between units.
struct EntryPoint {
    u16 eip = 0;
    u16 host = 0;
};

/// A direct jump or call that leaves a unit.
struct UnitExit {
    static constexpr u16 kSameSegment = 0xFFFF;

    u32 target_eip = 0;
    u16 jump_end = 0;  ///< The 32-bit distance of the host's jump ends here.
    u16 unlinked = 0;  ///< The jump goes here while the target has no translation.
    /// For a far branch, the offset of the target's segment in UnitImage::guest_bytes().
    u16 segment_field = kSameSegment;
    bool falls_through = false;  ///< The guest has no jump here, so merging the units saves one.
    u8 unused = 0;
};

/// Consecutive guest bytes that the unit was made from.
struct GuestRange {
    u16 eip = 0;
    u16 size : 15 = 0;
    /// The host code reads these bytes as it runs, so they may change and need not be watched.
    u16 is_volatile : 1 = 0;
};

/// A value that is written into the host code when it is installed.
struct Relocation {
    enum class Kind : u16 {
        /// These two add to 32 bits that hold an offset into the CodeArena. They are most of all
        /// relocations, so an image lists only their positions.
        ArenaAddress,
        ArenaDistance,  ///< The distance of a jump or call, from the unit to the arena.

        CodeSelector,    ///< 16 bits: the selector of CS.
        CodeBase,        ///< 32 bits: the base of CS.
        DispatchTable,   ///< 32 bits: where this context's table is among the small tables.
        TableDirectory,  ///< 32 bits: where this mode's directory is among the small tables.
        UnitNumber,      ///< Adds the unit's number to the 32 bits of a FallbackId.
        SegmentField,    ///< 16 bits: a copy of the guest bytes at `argument` in guest_bytes().
        GuestAddress,    ///< 64 bits: the host address of the guest byte at the EIP `argument`.
        BlockCounter,    ///< 64 bits: the address of the profiler's counter for block `argument`.
    };

    u16 host = 0;
    Kind kind = Kind::ArenaAddress;
    u16 argument = 0;
};

/// A direct far branch that does not poll because it went forward when it was translated. That
/// depends on the load address, so it is checked again when the unit is installed.
struct ForwardBranch {
    u16 eip = 0;
    u16 target_offset = 0;
    u16 segment_field = 0;
};

/// Images and their tables start at multiples of this.
constexpr std::size_t kImageAlignment = 4;

/// The header of an image. Its tables follow it in memory.
struct UnitImage {
    /// The tables that installing reads come first, and those that only traps need come last.
    // clang-format off
    enum Table : u8 {
        Ranges, GuestBytes, SegmentFields, ForwardBranches, ArenaAddresses, ArenaDistances,
        Relocations, EntryPoints, ReturnPoints, Exits, HostCode, Roots, Safepoints, Recoveries,
        X87Edges, kTableCount,
    };
    // clang-format on

    struct Extent {
        u16 start = 0;  ///< From the header, in multiples of kImageAlignment.
        u16 count = 0;
    };

    u32 total_bytes = 0;  ///< Of the header and all its tables.
    CpuMode mode{};
    u32 head = 0;  ///< The EIP that it was made for.
    u32 eip_base = 0;
    u32 highest_offset = 0;  ///< It assumes that the CS limit is at least this.
    u16 instruction_count = 0;
    u16 block_count = 0;
    RegisterSet wide = 0;  ///< UnitPlan::wide.
    bool uses_fpu = false;
    u16 unused = 0;

    std::array<Extent, kTableCount> tables{};

    template <typename T>
    std::span<const T> table(Table which) const {
        const u8* header = reinterpret_cast<const u8*>(this);
        return {reinterpret_cast<const T*>(header + tables[which].start * kImageAlignment),
                tables[which].count};
    }

    auto ranges() const { return table<GuestRange>(Ranges); }
    /// The bytes of all ranges(), one after the other.
    auto guest_bytes() const { return table<u8>(GuestBytes); }
    /// The offsets in guest_bytes() of the words that may differ from the guest's.
    auto segment_fields() const { return table<u16>(SegmentFields); }
    auto forward_branches() const { return table<ForwardBranch>(ForwardBranches); }
    /// The positions of the relocations of those two kinds.
    auto arena_addresses() const { return table<u16>(ArenaAddresses); }
    auto arena_distances() const { return table<u16>(ArenaDistances); }
    auto relocations() const { return table<Relocation>(Relocations); }
    auto entry_points() const { return table<EntryPoint>(EntryPoints); }
    /// The places right after a host CALL, where the host predicts that a return will go.
    auto return_points() const { return table<EntryPoint>(ReturnPoints); }
    auto exits() const { return table<UnitExit>(Exits); }
    auto host_code() const { return table<u8>(HostCode); }
    auto roots() const { return table<u16>(Roots); }
    /// The safepoints, in the order of their host code.
    auto safepoints() const { return table<Safepoint>(Safepoints); }
    auto recoveries() const { return table<Recovery>(Recoveries); }
    /// What each edge into a Block::x87_lead_in leaves lazy.
    auto x87_edges() const { return table<LazyX87Pointers>(X87Edges); }

    /// The image that starts at `bytes`, which are aligned. Null unless it lies whole within them.
    static const UnitImage* at_start_of(std::span<const u8> bytes);
    std::span<const u8> bytes() const { return {reinterpret_cast<const u8*>(this), total_bytes}; }

    u32 eip_at(u16 offset) const { return eip_base + offset; }
    const Recovery& recovery_at(const Safepoint& safepoint) const {
        return recoveries()[safepoint.recovery];
    }
};

static_assert(alignof(UnitImage) == kImageAlignment && alignof(Recovery) <= kImageAlignment);
/// Offsets into the host code have 16 bits.
constexpr std::size_t kMaxHostCodeBytes = 0xFFFF;

}  // namespace turbo86::jit
