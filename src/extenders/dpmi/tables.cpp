#include "extenders/dpmi/tables.h"

#include <algorithm>

#include "services/service_rom.h"

namespace turbo86::dpmi {
namespace {

// The first page holds the GDT, the TSS and, at its end, the stack.
constexpr u32 kGdtBytes = 0x48;
constexpr u32 kTaskOffset = 0x80;
constexpr u32 kTaskBytes = 0x68;

constexpr u16 kInLdt = 4;
constexpr u32 kLdtEntries = 8192;
/// The first entries of the LDT are kept for clients that ask for them by number.
constexpr u32 kReservedEntries = 16;

constexpr u32 index_of(u16 selector) { return selector / DescriptorTables::kSelectorStep; }
constexpr u16 selector_at(u32 index) {
    return index * DescriptorTables::kSelectorStep | kInLdt | kClientRing;
}

}  // namespace

DescriptorTables::DescriptorTables(Guest& guest)
    : guest_(guest), free_entries_(kReservedEntries, kLdtEntries) {}

void DescriptorTables::create(u32 start) {
    start_ = start;
    constexpr u16 kBusyTask286 = attribute::kPresent | 0x3;
    constexpr u16 kBusyTask386 = attribute::kPresent | 0xB;
    constexpr u32 kBiosDataStart = 0x400;
    const bool is_386 = guest_.config().model >= Model::I386;

    guest_.write<std::array<u8, kTaskOffset + kTaskBytes>>(start, {});
    set(gdt::kHostCode,
        SegmentDescriptor::of(ServiceRom::kStart, 0xFFFF, attribute::kRealMode | attribute::kCode));
    set(gdt::kHostStack, SegmentDescriptor::of(start, kHostStackTop - 1, attribute::kRealMode));
    set(gdt::kTask, SegmentDescriptor::of(start + kTaskOffset, kTaskBytes - 1,
                                          is_386 ? kBusyTask386 : kBusyTask286));
    set(gdt::kStubs, SegmentDescriptor::of(ServiceRom::kStart, 0xFFFF, kClientCode));
    set(gdt::kBiosData, SegmentDescriptor::of(kBiosDataStart, 0xFFFF, kClientData));
    grow_ldt(kReservedEntries);

    // A TSS starts with a link and then the stack of ring 0.
    const u32 field = is_386 ? sizeof(u32) : sizeof(u16);
    guest_.write<u16>(start + kTaskOffset + field, kHostStackTop);
    guest_.write<u16>(start + kTaskOffset + 2 * field, gdt::kHostStack);
}

void DescriptorTables::activate() {
    CpuState& state = guest_.state();
    state.gdtr = {start_, kGdtBytes - 1};
    state.ldtr = get(gdt::kLdt).as_segment(gdt::kLdt);
    state.task = get(gdt::kTask).as_segment(gdt::kTask);
}

/// The LDT grows by pages, so that a small client touches only one.
void DescriptorTables::grow_ldt(u32 entries) {
    constexpr u16 kLdtType = attribute::kPresent | 0x2;
    if (entries <= entries_.size()) return;
    while (entries_.size() < entries) {
        guest_.write<std::array<u8, kPageSize>>(ldt_start() + entries_.size() * kSelectorStep, {});
        entries_.resize(entries_.size() + kPageSize / kSelectorStep);
    }
    const u32 limit = entries_.size() * kSelectorStep - 1;
    set(gdt::kLdt, SegmentDescriptor::of(ldt_start(), limit, kLdtType));
    set(gdt::kLdtAlias,
        SegmentDescriptor::of(ldt_start(), kLdtEntries * kSelectorStep - 1, kClientData));
    if (!guest_.state().is_real_mode()) activate();
}

std::optional<u16> DescriptorTables::allocate(const Client& owner, u32 count) {
    const std::optional<u32> first = free_entries_.find(count, 1);
    if (!first || !claim(owner, selector_at(*first), count)) return std::nullopt;
    return selector_at(*first);
}

bool DescriptorTables::claim(const Client& owner, u16 selector, u32 count) {
    const u32 first = index_of(selector);
    if ((selector & kInLdt) == 0 || first + count > kLdtEntries) return false;
    grow_ldt(first + count);
    const auto is_taken = [](ClientId entry) { return entry != kNoClient; };
    if (std::ranges::any_of(std::span(entries_).subspan(first, count), is_taken)) return false;
    for (u32 index = first; index < first + count; ++index) {
        entries_[index] = owner.id;
        if (index >= kReservedEntries) free_entries_.claim(index, 1);
        set(selector_at(index), SegmentDescriptor::of(0, 0, kClientData));
    }
    return true;
}

void DescriptorTables::release(u16 selector, u32 count) {
    for (u32 index = index_of(selector); index < index_of(selector) + count; ++index) {
        if (const auto paragraph = paragraphs_.extract(index)) {
            paragraph_selectors_.erase({entries_[index], paragraph.mapped()});
        }
        entries_[index] = kNoClient;
        free_entries_.release(index);
        set(selector_at(index), {});
    }
}

void DescriptorTables::release_all(const Client& owner) {
    for (u32 index = 0; index < entries_.size(); ++index) {
        if (entries_[index] == owner.id) release(selector_at(index));
    }
}

ClientId DescriptorTables::owner(u16 selector) const {
    if ((selector & kInLdt) == 0 || index_of(selector) >= entries_.size()) return kNoClient;
    return entries_[index_of(selector)];
}

std::optional<u16> DescriptorTables::paragraph_selector(const Client& owner, u16 paragraph) {
    const auto wanted = SegmentDescriptor::of(u32{paragraph} << 4, 0xFFFF, kClientData);
    const auto known = paragraph_selectors_.find({owner.id, paragraph});
    // The client should not change such a descriptor, but gets a new one if it has.
    if (known != paragraph_selectors_.end() && get(known->second) == wanted) return known->second;
    const std::optional<u16> selector = allocate(owner, 1);
    if (!selector) return std::nullopt;
    set(*selector, wanted);
    paragraph_selectors_[{owner.id, paragraph}] = *selector;
    paragraphs_[index_of(*selector)] = paragraph;
    return selector;
}

u32 DescriptorTables::address_of(u16 selector) const {
    return ((selector & kInLdt) != 0 ? ldt_start() : start_) + index_of(selector) * kSelectorStep;
}

SegmentDescriptor DescriptorTables::get(u16 selector) {
    const u32 count = (selector & kInLdt) != 0 ? entries_.size() : kGdtBytes / kSelectorStep;
    if (index_of(selector) >= count) return {};
    // The read goes round the MMU, as each mode switch comes here eight times.
    return load_unaligned<SegmentDescriptor>(guest_.bus().memory.backing() + address_of(selector));
}

void DescriptorTables::set(u16 selector, const SegmentDescriptor& descriptor) {
    guest_.write<SegmentDescriptor>(address_of(selector), descriptor);
}

bool DescriptorTables::load(Seg segment, u16 selector) {
    SegmentDescriptor descriptor = get(selector);
    const bool was_accessed = (descriptor.rights & attribute::kAccessed) != 0;
    descriptor.rights |= attribute::kAccessed;
    const bool needs_ring = segment == Cs || segment == Ss;
    const Segment loaded = descriptor.as_segment(needs_ring ? selector | kClientRing : selector);

    if (!loaded.has(attribute::kPresent | attribute::kCodeOrData)) return false;
    const bool suits = segment == Cs   ? loaded.is_code()
                       : segment == Ss ? loaded.is_writable()
                                       : loaded.is_readable();
    if (!suits || loaded.dpl() != kClientRing) return false;
    if (!was_accessed) set(selector, descriptor);
    guest_.state().segment[segment] = loaded;
    return true;
}

void DescriptorTables::load_or_clear(Seg segment, u16 selector) {
    const bool is_null = selector <= kClientRing;
    if (!is_null && load(segment, selector)) return;
    Segment& cache = guest_.state().segment[segment];
    cache.selector = is_null ? selector : 0;
    cache.attributes &= ~attribute::kPresent;
}

}  // namespace turbo86::dpmi
