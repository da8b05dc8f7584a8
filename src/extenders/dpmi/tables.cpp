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
/// These are kept for clients that ask for them by number.
constexpr u32 kReservedEntries = 16;

constexpr u32 index_of(u16 selector) { return selector / Tables::kSelectorStep; }
constexpr u16 selector_at(u32 index) {
    return index * Tables::kSelectorStep | kInLdt | kClientRing;
}

}  // namespace

Tables::Tables(Guest& guest, u32 start) : guest_(guest), start_(start) {
    constexpr u16 kBusyTask286 = attribute::kPresent | 0x3;
    constexpr u16 kBusyTask386 = attribute::kPresent | 0xB;
    constexpr u32 kBiosDataStart = 0x400;
    const bool is_386 = guest.config().model >= Model::I386;

    guest.write<std::array<u8, kTaskOffset + kTaskBytes>>(start, {});
    set(gdt::kHostCode,
        Descriptor::of(ServiceRom::kStart, 0xFFFF, attribute::kRealMode | attribute::kCode));
    set(gdt::kHostStack, Descriptor::of(start, kHostStackTop - 1, attribute::kRealMode));
    set(gdt::kTask,
        Descriptor::of(start + kTaskOffset, kTaskBytes - 1, is_386 ? kBusyTask386 : kBusyTask286));
    set(gdt::kStubs, Descriptor::of(ServiceRom::kStart, 0xFFFF, kClientCode));
    set(gdt::kBiosData, Descriptor::of(kBiosDataStart, 0xFFFF, kClientData));
    grow_ldt(kReservedEntries);

    // A TSS starts with a link and then the stack of ring 0.
    const u32 field = is_386 ? sizeof(u32) : sizeof(u16);
    guest.write<u16>(start + kTaskOffset + field, kHostStackTop);
    guest.write<u16>(start + kTaskOffset + 2 * field, gdt::kHostStack);
}

void Tables::activate() {
    CpuState& state = guest_.state();
    state.gdtr = {start_, kGdtBytes - 1};
    state.ldtr = get(gdt::kLdt).as_segment(gdt::kLdt);
    state.task = get(gdt::kTask).as_segment(gdt::kTask);
}

/// The LDT grows by pages, so that a small client touches only one.
void Tables::grow_ldt(u32 entries) {
    constexpr u16 kLdtType = attribute::kPresent | 0x2;
    if (entries <= entries_.size()) return;
    while (entries_.size() < entries) {
        guest_.write<std::array<u8, kPageSize>>(ldt_start() + entries_.size() * kSelectorStep, {});
        entries_.resize(entries_.size() + kPageSize / kSelectorStep);
    }
    const u32 limit = entries_.size() * kSelectorStep - 1;
    set(gdt::kLdt, Descriptor::of(ldt_start(), limit, kLdtType));
    set(gdt::kLdtAlias, Descriptor::of(ldt_start(), kLdtEntries * kSelectorStep - 1, kClientData));
    if (!guest_.state().is_real_mode()) activate();
}

std::optional<u16> Tables::allocate(const Client& owner, u32 count, Use use) {
    u32 first = kReservedEntries;
    for (u32 index = first; index < entries_.size() && index - first < count; ++index) {
        if (entries_[index].owner != nullptr) first = index + 1;
    }
    if (first == kLdtEntries || !claim(owner, selector_at(first), count, use)) return std::nullopt;
    return selector_at(first);
}

bool Tables::claim(const Client& owner, u16 selector, u32 count, Use use) {
    const u32 first = index_of(selector);
    if ((selector & kInLdt) == 0 || first + count > kLdtEntries) return false;
    grow_ldt(first + count);
    const auto is_taken = [](const Entry& entry) { return entry.owner != nullptr; };
    if (std::ranges::any_of(std::span(entries_).subspan(first, count), is_taken)) return false;
    for (u32 index = first; index < first + count; ++index) {
        entries_[index] = {&owner, use};
        set(selector_at(index), Descriptor::of(0, 0, kClientData));
    }
    return true;
}

void Tables::release(u16 selector, u32 count) {
    for (u32 index = index_of(selector); index < index_of(selector) + count; ++index) {
        entries_[index] = {};
        set(selector_at(index), {});
    }
}

void Tables::release_all(const Client& owner) {
    for (u32 index = 0; index < entries_.size(); ++index) {
        if (entries_[index].owner == &owner) release(selector_at(index));
    }
}

const Client* Tables::owner(u16 selector) const {
    if ((selector & kInLdt) == 0 || index_of(selector) >= entries_.size()) return nullptr;
    return entries_[index_of(selector)].owner;
}

std::optional<u16> Tables::paragraph_selector(const Client& owner, u16 paragraph) {
    const Descriptor wanted = Descriptor::of(u32{paragraph} << 4, 0xFFFF, kClientData);
    for (u32 index = 0; index < entries_.size(); ++index) {
        const Entry& entry = entries_[index];
        if (entry.use == Use::Paragraph && entry.owner == &owner &&
            get(selector_at(index)) == wanted) {
            return selector_at(index);
        }
    }
    const std::optional<u16> selector = allocate(owner, 1, Use::Paragraph);
    if (selector) set(*selector, wanted);
    return selector;
}

u32 Tables::address_of(u16 selector) const {
    return ((selector & kInLdt) != 0 ? ldt_start() : start_) + index_of(selector) * kSelectorStep;
}

Descriptor Tables::get(u16 selector) {
    const u32 count = (selector & kInLdt) != 0 ? entries_.size() : kGdtBytes / kSelectorStep;
    if (index_of(selector) >= count) return {};
    // Past the MMU, as each mode switch comes here eight times.
    return load_unaligned<Descriptor>(guest_.bus().memory.backing() + address_of(selector));
}

void Tables::set(u16 selector, const Descriptor& descriptor) {
    guest_.write<Descriptor>(address_of(selector), descriptor);
}

bool Tables::load(Seg segment, u16 selector) {
    Descriptor descriptor = get(selector);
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

void Tables::load_or_clear(Seg segment, u16 selector) {
    const bool is_null = selector <= kClientRing;
    if (!is_null && load(segment, selector)) return;
    Segment& cache = guest_.state().segment[segment];
    cache.selector = is_null ? selector : 0;
    cache.attributes &= ~attribute::kPresent;
}

}  // namespace turbo86::dpmi
