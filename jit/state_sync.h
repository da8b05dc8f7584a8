#pragma once

#include "jit/cache/block_cache.h"
#include "jit/fastmem.h"
#include "jit/transfer_cache.h"
#include "jit/x64/code_arena.h"

namespace turbo86::jit {

/// Moves the guest's state between CpuState and the JitState, where emitted code takes and leaves
/// it.
class StateSync {
public:
    StateSync(Cpu& cpu, CodeArena& arena, Fastmem& fastmem);

    /// Sets the views, the segment checks and all else that follows from the segments, the system
    /// registers and the memory map. Call it before to_jit_state() if any of those may have changed
    /// since emitted code was left. Throws AddressSpaceError if the host has no room for a view.
    void set_surroundings(CpuMode mode);

    /// Copies the registers in, for host code at which those in `wide` are whole and `stack_offset`
    /// is lazy.
    void to_jit_state(CpuMode mode, RegisterSet wide, i32 stack_offset);
    /// Copies the registers back and applies `lazy`. EIP and the interrupt shadow are the caller's.
    void from_jit_state(CpuMode mode, RegisterSet wide, const LazyState& lazy);

    void apply_x87_pointers(const LazyX87Pointers& lazy);

    /// Lets emitted code repeat the load that the interpreter has just made into `index`, and that
    /// has left the CPU in `mode`. Call set_surroundings() afterwards, as it may change the views.
    void cache_descriptor(Seg index, CpuMode mode);
    /// Lets emitted code make the LAR or LSL that it has just missed, if that succeeds in `mode`.
    void cache_inspected_descriptor(CpuMode mode);
    /// Lets emitted code repeat a far transfer within one privilege, which has just led to
    /// `blocks`.
    void cache_code_descriptor(const BlockCache& blocks);
    /// Drops the cached descriptors, and all else that points into guest memory or into a
    /// BlockCache.
    void forget_addresses() { tables_.forget(); }

    /// Makes the far transfer at a safepoint, if the TransferCache has a route for it.
    TransferCache::Arrival replay_transfer(FallbackId id, const Instruction& in,
                                           const UnitImage& image, const Safepoint& safepoint) {
        if (!TransferCache::handles(in, jit_state_.mode)) return {};
        const LazyState& lazy = image.recovery_at(safepoint).lazy;
        if (lazy.x87.has_code || lazy.x87.data_size != 0) apply_x87_pointers(lazy.x87);
        return transfers_.replay(
            {id, in, lazy, image.wide, image.eip_at(safepoint.eip) + in.length});
    }
    /// Makes a route of the transfer by which the interpreter has just come to `blocks`.
    void record_transfer(const TransferCache::WantedRoute& wanted, const Instruction& in,
                         const BlockCache& blocks) {
        set_surroundings(blocks.context.mode);
        transfers_.record(wanted, in, blocks);
    }
    TransferCache& transfers() { return transfers_; }

private:
    /// The views that were last found in a mode with Flat segments, and what they were found for. A
    /// program comes back to the same ones after each trip to 16-bit code.
    struct FlatViews {
        CpuMode mode{};
        u64 generation = 0;
        Segment es;
        Segment ss;
        Segment ds;
        u8* linear_view = nullptr;
        std::array<u8*, 3> hosts{};
    };

    u8* host_of(Seg index, CpuMode mode, u8* linear_view);
    bool notice_changed_views();
    void set_views(CpuMode mode);
    void find_flat_views(CpuMode mode);
    void set_checks();
    SegmentChecks checks_for(const Segment& segment) const;
    std::optional<CachedDescriptor> describe(Seg index, u32 key);

    Cpu& cpu_;
    CodeArena& arena_;
    JitState& jit_state_;
    Fastmem& fastmem_;

    SystemTables tables_;
    TransferCache transfers_;
    FlatViews flat_views_;
    u64 view_generation_ = 0;
};

}  // namespace turbo86::jit
