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

    /// Lets emitted code repeat the load that the interpreter has just made into `index`, and that
    /// has left the CPU in `mode`. Call set_surroundings() afterwards, as it may change the views.
    void cache_descriptor(Seg index, CpuMode mode);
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

        bool operator==(const DescriptorSetting&) const = default;
    };

    /// A page of a descriptor or vector table to which the JitState holds a pointer.
    struct TablePage {
        u32 linear = 0;
        u32 physical = 0;

        bool operator==(const TablePage&) const = default;
    };

    u8* host_of(Seg index, CpuMode mode, u8* linear_view);
    bool notice_changed_views();
    void set_views(CpuMode mode);
    void set_checks();
    SegmentChecks checks_for(const Segment& segment) const;
    const u8* host_address(u32 linear, u32 size);
    std::optional<CachedDescriptor> describe(Seg index, u32 key);
    void check_descriptor_setting();

    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override { forget_addresses(); }
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    CodeArena& arena_;
    JitState& jit_state_;
    Fastmem& fastmem_;

    DescriptorSetting descriptor_setting_;
    std::vector<TablePage> table_pages_;
    u64 view_generation_ = 0;
    std::optional<TableRegister> vector_table_;  // What JitState::vector_table was made from.
};

}  // namespace turbo86::jit
