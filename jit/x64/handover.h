#pragma once

#include "jit/space.h"
#include "jit/windows.h"
#include "jit/x64/arena.h"

namespace turbo86::jit {

/// Moves the guest's state between CpuState and the Frame, where emitted code takes and leaves it.
class Handover final : private MemoryListener, private PagingListener {
public:
    Handover(Cpu& cpu, Arena& arena, Windows& windows);
    Handover(const Handover&) = delete;
    Handover& operator=(const Handover&) = delete;
    ~Handover() override;

    /// Sets what follows from the segments, the system registers and the memory map. It comes
    /// before to_frame(), unless all those are as they were at from_frame().
    void set_surroundings(Mode mode);

    /// For a point at which the registers in `wide` are whole, and `stack_steps` are deferred.
    void to_frame(Mode mode, RegisterSet wide, i32 stack_steps);
    /// Everything but EIP and the interrupt shadow.
    void from_frame(Mode mode, RegisterSet wide, const Deferred& deferred);

    void apply_fpu_pointers(const Deferred& deferred);

    /// Lets emitted code repeat the load that the interpreter has just made into `index`.
    void cache_descriptor(Seg index);
    /// The same for a far transfer at one privilege, which has led to `space`.
    void cache_code_descriptor(const Space& space);
    /// Drops the cached descriptors, and all else that points into guest memory or into a Space.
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

    void set_windows(Mode mode);
    void set_checks();
    SegmentChecks checks_for(const Segment& segment) const;
    const u8* host_address(u32 linear, u32 size);
    std::optional<CachedDescriptor> describe(Seg index);
    void note_descriptor_setting();

    void remapped(u32 /*first_page*/, u32 /*page_count*/) override { forget_addresses(); }
    void translations_changed(u32 /*first*/, u32 /*count*/) override { forget_addresses(); }

    Cpu& cpu_;
    Arena& arena_;
    Frame& frame_;
    Windows& windows_;

    DescriptorSetting descriptor_setting_;
    std::optional<TableRegister> vector_table_;  // What Frame::vector_table was made from.
};

}  // namespace turbo86::jit
