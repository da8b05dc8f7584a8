#include "jit/system_tables.h"

#include <algorithm>

#include "interp/descriptors.h"

namespace turbo86::jit {

SystemTables::SystemTables(Cpu& cpu, JitState& jit_state) : cpu_(cpu), jit_state_(jit_state) {
    forget();
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

SystemTables::~SystemTables() {
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

void SystemTables::note_new_descriptor_tables() {
    gdtr_ = cpu_.state.gdtr;
    ldtr_ = cpu_.state.ldtr;
    forget();
}

void SystemTables::note_new_gate_tables() {
    idtr_ = cpu_.state.idtr;
    task_ = cpu_.state.task;
    ++gate_table_changes_;
}

void SystemTables::find_vector_table() {
    constexpr u32 kTableSize = 256 * 4;
    const TableRegister& idtr = cpu_.state.idtr;
    jit_state_.vector_table =
        idtr.limit >= kTableSize - 1 ? host_address(idtr.base, kTableSize) : nullptr;
    vector_table_ = idtr;
}

const u8* SystemTables::host_address(u32 linear, u32 size) {
    const auto translation = cpu_.mmu.peek(linear, Privilege::Supervisor);
    if (!translation || (linear & kPageOffsetMask) + size > kPageSize) return nullptr;
    const PhysicalMemory& memory = cpu_.bus.memory;
    const PhysicalPage page = memory.page_at(translation->physical);
    if (!page.is_backed()) return nullptr;
    const TablePage used{linear >> kPageShift,
                         memory.apply_a20(translation->physical) >> kPageShift};
    if (std::ranges::find(pages_, used) == pages_.end()) pages_.push_back(used);
    return memory.backing() + page.backing + (linear & kPageOffsetMask);
}

const u8* SystemTables::descriptor_address(u16 selector) {
    const CpuState& state = cpu_.state;
    const u32 table = interp::selector::is_local(selector) ? state.ldtr.base : state.gdtr.base;
    return host_address(table + (selector & ~7U), sizeof(u64));
}

const u8* SystemTables::source_of(const Segment& segment) {
    if (!segment.has(attribute::kPresent | attribute::kAccessed)) return nullptr;
    const u8* source = descriptor_address(segment.selector);
    if (source == nullptr) return nullptr;
    // The instruction that has loaded the segment may have changed its descriptor, by a push.
    const interp::Descriptor descriptor(load_unaligned<u64>(source));
    return descriptor.segment(segment.selector) == segment ? source : nullptr;
}

const u8* SystemTables::visible_segment(u16 selector) {
    if (!interp::is_in_its_table(cpu_.state, selector)) return nullptr;
    const u8* source = descriptor_address(selector);
    if (source == nullptr) return nullptr;
    const interp::Descriptor descriptor(load_unaligned<u64>(source));
    const bool is_segment = (descriptor.attributes() & attribute::kCodeOrData) != 0;
    return is_segment && descriptor.is_visible(cpu_.state.cpl, selector) ? source : nullptr;
}

void SystemTables::forget() {
    jit_state_.descriptor_epoch += kDescriptorEpochStep;
    vector_table_.reset();
    pages_.clear();
}

void SystemTables::remapped(u32 first_page, u32 page_count) {
    const auto is_hit = [&](TablePage page) { return page.physical - first_page < page_count; };
    if (std::ranges::any_of(pages_, is_hit)) forget();
}

void SystemTables::translations_changed(u32 first_page, u32 page_count) {
    const auto is_hit = [&](TablePage page) { return page.linear - first_page < page_count; };
    if (std::ranges::any_of(pages_, is_hit)) forget();
}

}  // namespace turbo86::jit
