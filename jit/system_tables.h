#pragma once

#include <vector>

#include "cpu/cpu.h"
#include "jit/x64/jit_state.h"

namespace turbo86::jit {

/// Finds the entries of the guest's descriptor tables, vector table and TSS in host memory, so that
/// a cache can see whether they have changed. When such a pointer may have gone stale, it changes
/// JitState::descriptor_epoch.
class SystemTables final : private MemoryListener, private PagingListener {
public:
    SystemTables(Cpu& cpu, JitState& jit_state);
    SystemTables(const SystemTables&) = delete;
    SystemTables& operator=(const SystemTables&) = delete;
    ~SystemTables() override;

    /// Call before emitted code runs in `mode`, if a table may have moved since it last did.
    void refresh(CpuMode mode) {
        const CpuState& state = cpu_.state;
        if (mode.descriptors || mode.v86) {
            if (state.gdtr != gdtr_ || state.ldtr != ldtr_) note_new_descriptor_tables();
            if (state.idtr != idtr_ || state.task != task_) note_new_gate_tables();
        } else if (vector_table_ != state.idtr) {
            find_vector_table();
        }
    }

    /// Where `size` bytes at a linear address are on the host. Null unless they are in one page of
    /// RAM or ROM that has been accessed.
    const u8* host_address(u32 linear, u32 size);
    /// Like host_address(), for a selector's descriptor. It does not check the table's limit.
    const u8* descriptor_address(u16 selector);
    /// Like descriptor_address(), but null unless loading the segment's selector again would give
    /// the same segment and write nothing.
    const u8* source_of(const Segment& segment);
    /// Like descriptor_address(), but null unless the selector names a code or data segment that
    /// the current privilege may see.
    const u8* visible_segment(u16 selector);

    /// Like JitState::descriptor_epoch, but it also changes when the IDT or the TSS moves.
    u64 gate_epoch() const { return jit_state_.descriptor_epoch + gate_table_changes_; }
    /// Makes all cached descriptors stale, and gives up all pointers.
    void forget();

private:
    /// A page into which a pointer has been given out, by its numbers.
    struct TablePage {
        u32 linear = 0;
        u32 physical = 0;

        bool operator==(const TablePage&) const = default;
    };

    void note_new_descriptor_tables();
    void note_new_gate_tables();
    void find_vector_table();

    void remapped(u32 first_page, u32 page_count) override;
    void a20_changed() override { forget(); }
    void translations_changed(u32 first_page, u32 page_count) override;

    Cpu& cpu_;
    JitState& jit_state_;
    std::vector<TablePage> pages_;
    // The registers as they were when emitted code last ran in protected or V86 mode.
    TableRegister gdtr_;
    TableRegister idtr_;
    Segment ldtr_;
    Segment task_;
    u64 gate_table_changes_ = 0;
    std::optional<TableRegister> vector_table_;  // What JitState::vector_table was made from.
};

}  // namespace turbo86::jit
