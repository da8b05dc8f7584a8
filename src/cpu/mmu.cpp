#include "cpu/mmu.h"

#include <algorithm>

namespace turbo86 {
namespace {

u32 address_lines_of(Model model) {
    if (model <= Model::I186) return kMiB - 1;
    return model == Model::I286 ? 16 * kMiB - 1 : ~0U;
}

u32 part_within_page(u32 linear, std::size_t size) {
    return std::min<std::size_t>(size, kPageSize - (linear & kPageOffsetMask));
}

}  // namespace

Mmu::Mmu(PhysicalMemory& memory, const CpuState& state, Model model)
    : memory_(memory), state_(state), address_mask_(address_lines_of(model)), tables_(memory) {
    memory_.add_listener(*this);
    tables_.add_listener(*this);
}

Mmu::~Mmu() { memory_.remove_listener(*this); }

void Mmu::read_bytes(u32 linear, std::span<u8> to, Privilege privilege) {
    while (!to.empty()) {
        const u32 size = part_within_page(linear, to.size());
        if (const TlbEntry& entry = entry_for(linear, privilege);
            entry.read_tag == tag_of(linear)) {
            std::memcpy(to.data(), host_address(entry, linear), size);
        } else if (entry.device_tag == tag_of(linear)) {
            MemoryDevice& device = *entry.device;
            u32 physical = entry.addend + linear;
            for (u8& byte : to.first(size)) byte = device.read(physical++);
        } else {
            memory_.read(translate(linear, privilege, Access::Read), to.first(size));
        }
        linear += size;
        to = to.subspan(size);
    }
}

void Mmu::write_bytes(u32 linear, std::span<const u8> from, Privilege privilege) {
    if (part_within_page(linear, from.size()) != from.size()) {
        check_write_slowly(linear, from.size(), privilege);
    }
    while (!from.empty()) {
        const u32 size = part_within_page(linear, from.size());
        const TlbEntry& entry = entry_for(linear, privilege);
        if (entry.ram_tag == tag_of(linear)) {
            memory_.write_backing(host_address(entry, linear) - memory_.backing(),
                                  from.first(size));
        } else if (entry.device_tag == tag_of(linear)) {
            MemoryDevice& device = *entry.device;  // A store may change the map, and the entry.
            u32 physical = entry.addend + linear;
            for (const u8 byte : from.first(size)) device.write(physical++, byte);
        } else {
            memory_.write(translate(linear, privilege, Access::Write), from.first(size));
        }
        linear += size;
        from = from.subspan(size);
    }
}

void Mmu::check_write_slowly(u32 linear, u32 size, Privilege privilege) {
    while (size != 0) {
        if (entry_for(linear, privilege).ram_tag != tag_of(linear)) {
            translate(linear, privilege, Access::Write);
        }
        const u32 part = part_within_page(linear, size);
        linear += part;
        size -= part;
    }
}

u32 Mmu::translate(u32 linear, Privilege privilege, Access access) {
    const Translation translation = mode_.enabled ? tables_.walk(linear, privilege, access)
                                                  : Translation{linear & address_mask_, true};
    enter(linear, privilege, translation);
    return translation.physical;
}

std::optional<Translation> Mmu::peek(u32 linear, Privilege privilege) {
    if (mode_.enabled) return tables_.peek(linear, privilege);
    return Translation{linear & address_mask_, true};
}

void Mmu::preload(u32 linear, Privilege privilege) {
    if (const auto translation = peek(linear, privilege)) enter(linear, privilege, *translation);
}

void Mmu::enter(u32 linear, Privilege privilege, Translation translation) {
    if (filled_.size() == 4 * kTlbSize) flush();
    TlbEntry& entry = entry_for(linear, privilege);
    if (entry.addend == 0 && entry.device == nullptr) filled_.push_back(&entry);
    entry = {};
    const PhysicalPage page = memory_.page_at(translation.physical);
    const u32 tag = tag_of(linear);
    if (page.is_backed()) {
        entry.addend = reinterpret_cast<std::uintptr_t>(memory_.unchecked_backing()) +
                       page.backing - page_start(linear);
        entry.read_tag = tag;
        if (page.kind == PageKind::Ram && translation.writable) {
            entry.ram_tag = tag;
            if (!write_through_ && !memory_.is_page_watched(page.backing)) entry.write_tag = tag;
        }
    } else if (page.kind == PageKind::Device && translation.writable) {
        entry.addend = std::uintptr_t{memory_.apply_a20(translation.physical)} - linear;
        entry.device = page.device;
        entry.device_tag = tag;
    }
}

void Mmu::change_mode() {
    mode_ = PagingMode::of(state_);
    flush();
    if (mode_.enabled) tables_.set_mode(mode_);
}

void Mmu::flush() {
    for (TlbEntry* entry : filled_) *entry = {};
    filled_.clear();
}

/// Empties the entries in which these linear pages can be.
void Mmu::drop_entries(u32 first_page, u32 page_count) {
    if (page_count >= kTlbSize) return flush();
    for (Tlb& tlb : tlbs_) {
        for (u32 page = first_page; page != first_page + page_count; ++page) {
            tlb[page % kTlbSize] = {};
        }
    }
}

void Mmu::page_became_watched(u32 backing) {
    for (TlbEntry* entry : filled_) {
        if (entry->write_tag != 0 &&
            host_address(*entry, page_start(entry->write_tag)) == memory_.backing() + backing) {
            entry->write_tag = 0;
        }
    }
}

void Mmu::remapped(u32 first_page, u32 page_count) {
    // Without paging, the aliases of a page lie multiples of 1 MiB apart, and so share its entry.
    static_assert(kMiB % (kTlbSize * kPageSize) == 0);
    mode_.enabled ? flush() : drop_entries(first_page, page_count);
}

void Mmu::translations_changed(u32 first_page, u32 page_count) {
    drop_entries(first_page, page_count);
}

}  // namespace turbo86
