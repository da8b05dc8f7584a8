#pragma once

#include "jit/cache/block_cache.h"
#include "jit/fastmem.h"
#include "jit/x64/code_arena.h"

namespace turbo86::jit {

/// Moves the guest's state between CpuState and the JitState, where emitted code takes and leaves
/// it.
class StateSync final : private MemoryListener, private PagingListener {
public:
    StateSync(Cpu& cpu, CodeArena& arena, Fastmem& fastmem);
    StateSync(const StateSync&) = delete;
    StateSync& operator=(const StateSync&) = delete;
    ~StateSync() override;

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

    /// Lets emitted code repeat the load that the interpreter has just made into `index`.
    void cache_descriptor(Seg index);
    /// Lets emitted code repeat a far transfer within one privilege, which has just led to
    /// `blocks`.
    void cache_code_descriptor(const BlockCache& blocks);
    /// Drops the cached descriptors, and all else that points into guest memory or into a
    /// BlockCache.
    void forget_addresses();

private:
    /// All that a cached descriptor depends on, apart from its own bytes and where they are.
    struct DescriptorSetting {
        TableRegister gdtr;
        Segment ldtr;
        u32 flat_base = 0;
        u32 flat_limit = 0;
        u8 cpl = 0;
        bool paging = false;

        bool operator==(const DescriptorSetting&) const = default;
    };

    void set_views(CpuMode mode);
    void set_checks();
    SegmentChecks checks_for(const Segment& segment) const;
    const u8* host_address(u32 linear, u32 size);
    std::optional<CachedDescriptor> describe(Seg index);
    void check_descriptor_setting();

    void remapped(u32 /*first_page*/, u32 /*page_count*/) override { forget_addresses(); }
    void translations_changed(u32 /*first*/, u32 /*count*/) override { forget_addresses(); }

    Cpu& cpu_;
    CodeArena& arena_;
    JitState& jit_state_;
    Fastmem& fastmem_;

    DescriptorSetting descriptor_setting_;
    std::optional<TableRegister> vector_table_;  // What JitState::vector_table was made from.
};

}  // namespace turbo86::jit
