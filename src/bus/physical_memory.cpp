#include "bus/physical_memory.h"

#include <algorithm>

#include "support/error.h"
#include "support/huge_pages.h"

namespace turbo86 {
namespace {

PhysicalPage advanced(PhysicalPage first, u32 distance) {
    if (first.is_backed()) first.backing += page_start(distance);
    return first;
}

/// Returns whether that has changed a value of which some byte is watched.
template <typename T>
bool replace(u8* to, const u8* from, const u8* watches) {
    const T value = load_unaligned<T>(from);
    const bool stale =
        watches != nullptr && load_unaligned<T>(watches) != 0 && load_unaligned<T>(to) != value;
    store_unaligned(to, value);
    return stale;
}

/// Replaces each of `size` bytes with `change(byte, bits)`, eight at a time where it can.
template <typename Change>
void change_watches(u8* watches, u32 size, Watch reason, Change change) {
    const u64 bits = static_cast<u8>(reason) * 0x0101'0101'0101'0101U;
    if (size < sizeof bits) {
        for (u8& byte : std::span(watches, size)) byte = change(byte, bits);
        return;
    }
    const auto change_word = [&](u8* at) {
        store_unaligned<u64>(at, change(load_unaligned<u64>(at), bits));
    };
    for (u32 done = 0; size - done > sizeof bits; done += sizeof bits) change_word(watches + done);
    change_word(watches + size - sizeof bits);
}

/// Calls `visit(address, part)` for each part of `bytes` that lies within one page.
template <typename Byte, typename Visit>
void for_each_page_part(u32 address, std::span<Byte> bytes, Visit visit) {
    while (!bytes.empty()) {
        const std::size_t size =
            std::min<std::size_t>(bytes.size(), kPageSize - (address & kPageOffsetMask));
        visit(address, bytes.first(size));
        address += size;
        bytes = bytes.subspan(size);
    }
}

}  // namespace

void MemoryDevice::read_block(u32 physical, std::span<u8> to) {
    for (u8& byte : to) byte = read(physical++);
}

void MemoryDevice::write_block(u32 physical, std::span<const u8> from) {
    for (const u8 byte : from) write(physical++, byte);
}

void MemoryDevice::copy_block(u32 to, u32 from, u32 size, u32 element_size) {
    std::array<u8, sizeof(u32)> bytes{};
    const std::span element = std::span(bytes).first(element_size);
    for (u32 done = 0; done < size; done += element_size) {
        read_block(from + done, element);
        write_block(to + done, element);
    }
}

void MemoryListener::a20_changed() {
    remapped(PhysicalMemory::kLowPages, PhysicalMemory::kPageCount - PhysicalMemory::kLowPages);
}

PhysicalMemory::PhysicalMemory(u32 ram_bytes)
    : ram_bytes_(ram_bytes),
      allocated_(ram_bytes),
      store_("guest memory", std::size_t{ram_bytes} + kExtraBytes),
      plain_(store_.map()),
      watches_(zeroed_and_aligned(plain_.size() + (plain_.size() >> kPageShift))) {
    map_ram(0, std::min(ram_bytes, kMiB), 0);
    // Stores through the software TLB read the watch map, which then costs one fault for 2 MiB.
    prefer_huge_pages(watches_.data(), plain_.size());
    // Even the smallest program touches much of this.
    constexpr u32 kAlwaysUsed = 96 * kKiB;
    prefault(plain_.data(), std::min(ram_bytes, kAlwaysUsed));
}

void PhysicalMemory::expect_heavy_use(u32 backing) {
    const u32 page = backing / kHugePageSize;
    if (std::ranges::count(prepared_huge_pages_, page) != 0) return;
    prepared_huge_pages_.push_back(page);
    if (ram_bytes_ >= kMiB && make_huge_page(plain_.data() + backing)) return;
    // One call for all of conventional memory is still cheaper than a fault for each page.
    if (page == 0) prefault(plain_.data(), std::min(ram_bytes_, 640 * kKiB));
}

u32 PhysicalMemory::allocate(u32 size) {
    size = page_start(size + kPageOffsetMask);
    if (size > plain_.size() - allocated_) throw Error("the devices' memory does not fit");
    allocated_ += size;
    return allocated_ - size;
}

void PhysicalMemory::map_ram(u32 physical, u32 size, u32 backing) {
    map(physical, size, {PageKind::Ram, backing, nullptr});
}

void PhysicalMemory::map_rom(u32 physical, u32 size, u32 backing) {
    map(physical, size, {PageKind::Rom, backing, nullptr});
}

void PhysicalMemory::map_device(u32 physical, u32 size, MemoryDevice& device) {
    map(physical, size, {PageKind::Device, 0, &device});
}

void PhysicalMemory::unmap(u32 physical, u32 size) { map(physical, size, {}); }

void PhysicalMemory::map(u32 physical, u32 size, PhysicalPage first) {
    bool changed = false;
    u32 done = 0;
    for (; done < size && physical + done < kMiB; done += kPageSize) {
        PhysicalPage& page = low_pages_[(physical + done) >> kPageShift];
        changed |= page != advanced(first, done);
        page = advanced(first, done);
    }
    if (done < size) {
        const HighRegion region{physical + done, size - done, advanced(first, done)};
        std::erase_if(high_regions_, [&](const HighRegion& old) {
            return old.start >= region.start &&
                   u64{old.start} + old.size <= u64{region.start} + region.size;
        });
        high_regions_.push_back(region);
        changed = true;
    }
    if (!changed) return;
    ++generation_;
    for (MemoryListener* listener : listeners_) {
        listener->remapped(physical >> kPageShift, size >> kPageShift);
        if (!a20_) listener->remapped((physical | kMiB) >> kPageShift, size >> kPageShift);
    }
}

void PhysicalMemory::set_a20(bool enabled) {
    if (a20_ == enabled) return;
    a20_ = enabled;
    ++generation_;
    for (MemoryListener* listener : listeners_) listener->a20_changed();
}

PhysicalPage PhysicalMemory::page_at(u32 physical) const {
    PhysicalPage page = mapped_at(apply_a20(physical));
    if (tap_ != nullptr && page.kind == PageKind::Device) page.device = tap_;
    return page;
}

std::vector<MappedRegion> PhysicalMemory::regions() const {
    std::vector<u32> edges{std::max(ram_bytes_ >> kPageShift, kLowPages), kPageCount};
    for (u32 page = 0; page <= kLowPages; ++page) edges.push_back(page);
    for (const HighRegion& region : high_regions_) {
        edges.push_back(region.start >> kPageShift);
        edges.push_back((region.start >> kPageShift) + (region.size >> kPageShift));
    }
    std::ranges::sort(edges);

    std::vector<MappedRegion> found;
    for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
        const u32 count = edges[i + 1] - edges[i];
        const PhysicalPage page = mapped_at(edges[i] << kPageShift);
        if (count == 0 || page.kind == PageKind::Open) continue;
        MappedRegion* last = found.empty() ? nullptr : &found.back();
        if (last != nullptr && last->first_page + last->page_count == edges[i] &&
            last->kind == page.kind &&
            (!page.is_backed() || last->backing + last->page_count * kPageSize == page.backing)) {
            last->page_count += count;
        } else {
            found.push_back({edges[i], count, page.kind, page.backing});
        }
    }
    return found;
}

void PhysicalMemory::set_device_tap(MemoryDevice* tap) {
    tap_ = tap;
    ++generation_;
    for (MemoryListener* listener : listeners_) listener->remapped(0, kPageCount);
}

PhysicalPage PhysicalMemory::mapped_at(u32 physical) const {
    if (physical < kMiB) return low_pages_[physical >> kPageShift];
    for (auto region = high_regions_.rbegin(); region != high_regions_.rend(); ++region) {
        if (physical - region->start < region->size) {
            return advanced(region->first, physical - region->start);
        }
    }
    if (physical < ram_bytes_) return {PageKind::Ram, page_start(physical), nullptr};
    return {};
}

void PhysicalMemory::read(u32 physical, std::span<u8> to) const {
    for_each_page_part(physical, to, [this](u32 address, std::span<u8> part) {
        const PhysicalPage page = page_at(address);
        if (page.is_backed()) {
            std::memcpy(part.data(), backing() + page.backing + (address & kPageOffsetMask),
                        part.size());
        } else if (page.kind == PageKind::Device) {
            for (u8& byte : part) byte = page.device->read(apply_a20(address++));
        } else {
            std::ranges::fill(part, 0xFF);
        }
    });
}

void PhysicalMemory::write(u32 physical, std::span<const u8> from) {
    for_each_page_part(physical, from, [this](u32 address, std::span<const u8> part) {
        const PhysicalPage page = page_at(address);
        if (page.kind == PageKind::Ram) {
            write_within_page(page.backing + (address & kPageOffsetMask), part);
        } else if (page.kind == PageKind::Device) {
            for (const u8 byte : part) page.device->write(apply_a20(address++), byte);
        }
    });
}

void PhysicalMemory::write_backing(u32 backing, std::span<const u8> from) {
    if (u64{backing} + from.size() > allocated_) throw Error("a write left the backing store");
    if (!from.empty() && (backing & kPageOffsetMask) + from.size() <= kPageSize)
        return write_within_page(backing, from);
    for_each_page_part(backing, from, [this](u32 offset, std::span<const u8> part) {
        write_within_page(offset, part);
    });
}

void PhysicalMemory::write_within_page(u32 backing, std::span<const u8> from) {
    u8* to = plain_.data() + backing;
    const auto size = static_cast<u32>(from.size());
    // An overlay that is read in again, unchanged, keeps its translations.
    const u8* watches = is_page_watched(backing) ? watches_.data() + backing : nullptr;
    bool stale = false;
    // The CPU's stores beside code come here, and calling libc would take longer than they do.
    switch (size) {
        case 1: stale = replace<u8>(to, from.data(), watches); break;
        case 2: stale = replace<u16>(to, from.data(), watches); break;
        case 4: stale = replace<u32>(to, from.data(), watches); break;
        default:
            stale = is_watched(backing, size) && std::memcmp(to, from.data(), size) != 0;
            std::memmove(to, from.data(), size);
    }
    if (journal_ != nullptr) journal_->written(backing, size);
    if (!stale) return;
    ++generation_;
    for (MemoryListener* listener : listeners_) listener->watched_bytes_changed(backing, size);
}

void PhysicalMemory::watch(u32 backing, u32 size, Watch reason) {
    change_watches(watches_.data() + backing, size, reason,
                   [](u64 old, u64 bits) { return old | bits; });
    const bool first = !is_page_watched(backing);
    page_watches()[backing >> kPageShift] |= static_cast<u8>(reason);
    if (!first) return;
    for (MemoryListener* listener : listeners_) listener->page_became_watched(page_start(backing));
}

void PhysicalMemory::unwatch(u32 backing, u32 size, Watch reason) {
    change_watches(watches_.data() + backing, size, reason,
                   [](u64 old, u64 bits) { return old & ~bits; });
}

void PhysicalMemory::unwatch_page(u32 backing, Watch reason) {
    unwatch(page_start(backing), kPageSize, reason);
    page_watches()[backing >> kPageShift] &= ~static_cast<u8>(reason);
}

u8 PhysicalMemory::scan_watches(u32 backing, u32 size) const {
    const u8* watches = watches_.data() + backing;
    u64 found = 0;
    u32 done = 0;
    for (; size - done >= sizeof found; done += sizeof found) {
        found |= load_unaligned<u64>(watches + done);
    }
    for (; done != size; ++done) found |= watches[done];
    for (const unsigned half : {32, 16, 8}) found |= found >> half;
    return static_cast<u8>(found);
}

}  // namespace turbo86
