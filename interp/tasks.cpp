#include "interp/tasks.h"

#include "interp/debug.h"
#include "interp/flags.h"

namespace turbo86::interp {
namespace {

/// A task state segment. The 286's form and the 386's have the same order of fields, in slots of
/// 2 or 4 bytes; the 386 adds CR3, FS, GS and a last slot.
class Tss {
public:
    Tss(Core& core, const Segment& segment)
        : core_(core), base_(segment.base), wide_(segment.has(kSystem32)) {}

    static constexpr unsigned kLinkSlot = 0;
    static constexpr unsigned kCr3Slot = 7;
    static constexpr u32 kTrapOffset = 0x64;
    static constexpr u32 kBitmapPointerOffset = 0x66;

    static unsigned stack_slot(unsigned level) { return 1 + 2 * level; }
    unsigned eip_slot() const { return wide_ ? 8 : 7; }
    unsigned eflags_slot() const { return eip_slot() + 1; }
    unsigned register_slot(unsigned reg) const { return eip_slot() + 2 + reg; }
    unsigned segment_slot(unsigned seg) const { return register_slot(8) + seg; }
    unsigned segment_count() const { return wide_ ? 6 : 4; }
    unsigned ldt_slot() const { return segment_slot(segment_count()); }

    bool is_wide() const { return wide_; }
    u32 offset_of(unsigned slot) const { return slot * (wide_ ? 4 : 2); }
    u32 min_limit() const { return wide_ ? 0x67 : 0x2B; }

    u32 get(unsigned slot) const {
        return wide_ ? read_system<u32>(core_, base_ + offset_of(slot)) : get_word(slot);
    }
    u16 get_word(unsigned slot) const { return read_system<u16>(core_, base_ + offset_of(slot)); }
    void set(unsigned slot, u32 value) const {
        wide_ ? write_system<u32>(core_, base_ + offset_of(slot), value) : set_word(slot, value);
    }
    void set_word(unsigned slot, u16 value) const {
        write_system<u16>(core_, base_ + offset_of(slot), value);
    }
    bool traps() const { return wide_ && (read_system<u16>(core_, base_ + kTrapOffset) & 1) != 0; }

    // These checks raise any page fault before the task switch changes anything.
    void check_readable() const {
        read_system<u8>(core_, base_);
        read_system<u8>(core_, base_ + min_limit());
    }
    void check_writable(unsigned first_slot, unsigned end_slot) const {
        core_.cpu.mmu.check_write(base_ + offset_of(first_slot), offset_of(end_slot - first_slot),
                                  Privilege::Supervisor);
    }

private:
    Core& core_;
    u32 base_;
    bool wide_;
};

void save_task(const Core& core, const Tss& tss, u32 eflags) {
    const CpuState& state = core.state;
    tss.set(tss.eip_slot(), core.next_eip);
    tss.set(tss.eflags_slot(), eflags);
    for (unsigned reg = 0; reg < state.gpr.size(); ++reg) {
        tss.set(tss.register_slot(reg), state.gpr[reg]);
    }
    for (unsigned seg = 0; seg < tss.segment_count(); ++seg) {
        tss.set_word(tss.segment_slot(seg), state.segment[seg].selector);
    }
}

void set_busy(Core& core, u16 tss_selector, bool busy) {
    const Descriptor entry = descriptor_at(core, core.state.gdtr.base + (tss_selector & ~7U));
    write_rights(core, entry, (entry.attributes() & ~kTssBusy) | flag_if(busy, kTssBusy));
}

/// Leaves the segment registers with their selectors, but unusable until they are checked.
void load_registers(Core& core, const Tss& tss, u32 extra_flags) {
    CpuState& state = core.state;
    const auto set_selector = [](Segment& segment, u16 selector) {
        segment.selector = selector;
        segment.attributes &= ~attribute::kPresent;
    };
    // A 286 task leaves ones in the upper halves of a 386's registers.
    const u32 upper_half = !tss.is_wide() && core.model >= Model::I386 ? 0xFFFF0000 : 0;
    state.eip = core.next_eip = tss.get(tss.eip_slot());
    state.eflags =
        (tss.get(tss.eflags_slot()) & existing_flags(core)) | flag::kAlwaysSet | extra_flags;
    for (unsigned reg = 0; reg < state.gpr.size(); ++reg) {
        state.gpr[reg] = tss.get(tss.register_slot(reg)) | upper_half;
    }
    for (unsigned seg = 0; seg < kSegmentCount; ++seg) {
        const u16 selector = seg < tss.segment_count() ? tss.get_word(tss.segment_slot(seg)) : 0;
        set_selector(state.segment[seg], selector);
        if (state.is_v86_mode()) state.segment[seg] = v86_segment(selector);
    }
    set_selector(state.ldtr, tss.get_word(tss.ldt_slot()));
    state.cpl = state.is_v86_mode() ? 3 : selector::rpl(state.segment[Cs].selector);
    if (tss.traps()) core.debug_causes |= dr6::kTaskSwitch;
    if (tss.is_wide() && state.is_paging()) {
        state.cr3 = tss.get(Tss::kCr3Slot);
        core.cpu.mmu.refresh();
    }
}

void load_descriptors(Core& core) {
    constexpr Vector kRefusal = Vector::InvalidTss;
    CpuState& state = core.state;
    if (const u16 ldt = state.ldtr.selector; !selector::is_null(ldt)) {
        const Descriptor descriptor =
            global_descriptor_for(core, ldt, DescriptorKind::Ldt, kRefusal);
        require_present(descriptor, ldt, kRefusal);
        state.ldtr = descriptor.segment(ldt);
    }
    if (state.is_v86_mode()) return;
    auto& segments = state.segment;
    segments[Ss] = stack_segment_for(core, segments[Ss].selector, state.cpl, kRefusal);
    segments[Cs] = code_segment_for(core, segments[Cs].selector, kRefusal);
    for (const Seg name : {Ds, Es, Fs, Gs}) {
        segments[name] = data_segment_for(core, name, segments[name].selector, kRefusal);
    }
}

}  // namespace

void switch_task(Core& core, u16 tss_selector, TaskLink link, u32 extra_flags) {
    CpuState& state = core.state;
    const bool returns = link == TaskLink::Return;
    const Descriptor descriptor = global_descriptor_for(
        core, tss_selector, returns ? DescriptorKind::BusyTss : DescriptorKind::AvailableTss,
        returns ? Vector::InvalidTss : Vector::GeneralProtection);
    require_present(descriptor, tss_selector);
    Segment task = descriptor.segment(tss_selector);
    task.attributes |= kTssBusy;
    const Tss old_tss(core, state.task);
    const Tss new_tss(core, task);
    if (task.limit < new_tss.min_limit()) refuse(Vector::InvalidTss, tss_selector);
    if (state.task.limit < old_tss.offset_of(old_tss.ldt_slot()) - 1) {
        refuse(Vector::InvalidTss, state.task.selector);
    }
    new_tss.check_readable();
    old_tss.check_writable(old_tss.eip_slot(), old_tss.ldt_slot());
    if (link == TaskLink::Call) new_tss.check_writable(Tss::kLinkSlot, Tss::kLinkSlot + 1);

    if (link != TaskLink::Call) set_busy(core, state.task.selector, false);
    if (!returns) set_busy(core, tss_selector, true);
    save_task(core, old_tss, (state.eflags | extra_flags) & ~flag_if(returns, flag::kNestedTask));
    if (link == TaskLink::Call) new_tss.set_word(Tss::kLinkSlot, state.task.selector);

    state.task = task;
    state.cr0 |= cr0::kTaskSwitched;
    state.dr[7] &= ~dr7::kLocalBits;
    load_registers(core, new_tss, flag_if(link == TaskLink::Call, flag::kNestedTask));
    load_descriptors(core);
}

void return_from_task(Core& core) {
    switch_task(core, Tss(core, core.state.task).get_word(Tss::kLinkSlot), TaskLink::Return);
}

SelectorOffset inner_stack(Core& core, unsigned level) {
    const Segment& task = core.state.task;
    const Tss tss(core, task);
    const unsigned slot = Tss::stack_slot(level);
    if (tss.offset_of(slot + 1) + 1 > task.limit) refuse(Vector::InvalidTss, task.selector);
    return {tss.get_word(slot + 1), tss.get(slot)};
}

bool io_bitmap_allows(Core& core, u16 port, unsigned size) {
    const Segment& task = core.state.task;
    if (!task.has(kSystem32) || task.limit < Tss::kBitmapPointerOffset + 1) return false;
    // Two bytes are read, whether or not the ports reach into the second.
    const u32 offset = read_system<u16>(core, task.base + Tss::kBitmapPointerOffset) + port / 8;
    if (offset + 1 > task.limit) return false;
    return ((read_system<u16>(core, task.base + offset) >> port % 8) & ((1U << size) - 1)) == 0;
}

}  // namespace turbo86::interp
