#include "jit/fastmem.h"

#include <algorithm>
#include <utility>

#include "jit/ir/address_space_error.h"
#include "jit/x64/jit_state.h"

namespace turbo86::jit {
namespace {

constexpr u64 kSpan = u64{1} << 32;
// Emitted code adds a signed displacement to a base and an offset, or to an index times 8.
constexpr u64 kGuardAbove = kIntoGuard + 8 * kSpan;
static_assert(kIntoGuard >= 2 * kSpan);

}  // namespace

Fastmem::Fastmem(Cpu& cpu) : cpu_(cpu) {
    make_view({.a20 = cpu_.bus.memory.a20()});
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

Fastmem::~Fastmem() {
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

/// The view that was used last among those that show a part of what `key` names, or null.
Fastmem::View* Fastmem::find_part_of(const ViewKey& key) const {
    View* found = nullptr;
    for (const auto& view : views_) {
        ViewKey grown = view->key;
        grown.first = std::min(grown.first, key.first);
        grown.last = std::max(grown.last, key.last);
        if (grown == key && (found == nullptr || view->last_use > found->last_use)) {
            found = view.get();
        }
    }
    return found;
}

bool Fastmem::has_room_for(const ViewKey& key) const {
    return evictions_ < tuning::kFreeViewEvictions || find_part_of(key) != nullptr ||
           guest_microseconds() - evicted_at_ >= tuning::kMicrosecondsBetweenEvictions;
}

/// Grows a view to this key, or makes one, or recycles the least recently used.
Fastmem::View& Fastmem::make_view(const ViewKey& key) {
    // A segment that grows with a heap keeps its pages. If the smaller segment is still in use, it
    // gets a new view when it next asks, and then both stay as they are.
    if (View* smaller = find_part_of(key)) {
        ++generation_;
        smaller->key = key;
        return *smaller;
    }
    // A view that was never used can be taken over for nothing.
    const auto oldest = std::ranges::min_element(views_, {}, &View::last_use);
    View* view = oldest == views_.end() ? nullptr : oldest->get();
    if (view == nullptr || (view->last_use != 0 && views_.size() < tuning::kMaxViews)) {
        auto fresh = std::make_unique<View>();
        fresh->reservation = reserve_address_space(
            [] { return Mapping::reserved(kGuardBelow + kSpan + kGuardAbove, kSpan); });
        view = views_.emplace_back(std::move(fresh)).get();
    } else {
        ++evictions_;
        ++generation_;
        evicted_at_ = guest_microseconds();
        clear(*view);
    }
    view->key = key;
    return *view;
}

Fastmem::Outcome Fastmem::map_for_access(const void* address, bool write) {
    obstacle_.reset();
    const auto found = std::ranges::find_if(
        views_, [&](const auto& view) { return view->reservation.contains(address); });
    if (found == views_.end()) return Outcome::Outside;
    View& view = **found;
    const u64 offset = static_cast<const u8*>(address) - view.address_of(0);
    if (offset >= kSpan)
        return offset - kIntoGuard < kSpan / 2 ? Outcome::NotShown : Outcome::Outside;
    if (!view.shows(offset)) return Outcome::NotShown;

    const u32 page = offset >> kPageShift;
    const auto due = mapping_for(view, page);
    if (!due) return Outcome::NotYet;
    if (due->protection == Protection::None) return Outcome::Unsuitable;
    if (write && due->protection == Protection::Read) {
        const PhysicalMemory& memory = cpu_.bus.memory;
        if (memory.page_at(due->physical).kind != PageKind::Ram) return Outcome::Unsuitable;
        if (!memory.is_page_watched(due->backing)) return Outcome::NotYet;
        obstacle_ = due->backing;
        return Outcome::Unsuitable;
    }
    const u32 now = guest_microseconds();
    if (is_scattered(view, page, *due) && !may_map_scattered_page(now)) return Outcome::Unsuitable;
    if (mappings_ > tuning::kMaxHostMappings) {
        for (const auto& each : views_) clear(*each);
        mappings_ = 0;
    }
    return map_chunk(view, page, now) ? Outcome::Mapped : Outcome::Unsuitable;
}

/// True if the guest's page tables put a neighbour of `page` elsewhere, so that one host mapping
/// cannot hold the two.
bool Fastmem::is_scattered(const View& view, u32 page, const Page& due) {
    if (!view.key.paging) return false;
    return std::ranges::any_of(std::array{-1, 1}, [&](int step) {
        const auto neighbour = mapping_for(view, page + step);
        return neighbour && neighbour->backing != due.backing + step * kPageSize;
    });
}

/// Counts one more scattered page, unless too many have been mapped lately.
bool Fastmem::may_map_scattered_page(u32 now) {
    const u32 forgiven = (now - scattered_at_) / tuning::kMicrosecondsPerScatteredPage;
    scattered_at_ += forgiven * tuning::kMicrosecondsPerScatteredPage;
    scattered_pages_ -= std::min(scattered_pages_, forgiven);
    if (scattered_pages_ == tuning::kMaxScatteredPages) return false;
    ++scattered_pages_;
    return true;
}

/// How a page of the view may be mapped now. Nothing if the guest's page tables do not allow even a
/// read without a fault or a change of their accessed bits.
std::optional<Fastmem::Page> Fastmem::mapping_for(const View& view, u32 page) {
    if (!view.shows(page << kPageShift)) return {};
    const auto translation = cpu_.mmu.peek(view.key.base + (page << kPageShift),
                                           view.key.user ? Privilege::User : Privilege::Supervisor);
    if (!translation) return {};
    const PhysicalMemory& memory = cpu_.bus.memory;
    const PhysicalPage found = memory.page_at(translation->physical);
    if (!found.is_backed()) return Page{};
    const bool writable = translation->writable && found.kind == PageKind::Ram &&
                          !memory.is_page_watched(found.backing);
    return Page{memory.apply_a20(translation->physical), found.backing,
                writable ? Protection::ReadWrite : Protection::Read};
}

/// Maps `page` together with the run of its neighbours that one host mapping can hold.
bool Fastmem::map_chunk(View& view, u32 page, u32 now) {
    const u32 chunk_start = page - page % tuning::kPagesPerChunk;
    const Page middle = *mapping_for(view, page);
    Chunk& chunk = view.chunks[page / tuning::kPagesPerChunk];
    std::array<Page, tuning::kPagesPerChunk> due_pages;
    const auto joins = [&](u32 index) {
        const auto due = mapping_for(view, chunk_start + index);
        if (!due || is_resting(chunk[index], now)) return false;
        due_pages[index] = *due;
        return due->protection == middle.protection && chunk[index].protection != due->protection &&
               due->backing - middle.backing == (chunk_start + index - page) << kPageShift;
    };
    u32 first = page % tuning::kPagesPerChunk;
    u32 end = first + 1;
    if (!joins(first)) return false;
    while (first != 0 && joins(first - 1)) --first;
    while (end != tuning::kPagesPerChunk && joins(end)) ++end;

    u8* address = view.address_of(chunk_start + first);
    const std::size_t size = std::size_t{end - first} << kPageShift;
    // Looking at a neighbour can start a watch on a page table among those already looked at.
    for (u32 index = first; index != end && middle.protection == Protection::ReadWrite; ++index) {
        if (cpu_.bus.memory.is_page_watched(due_pages[index].backing)) return false;
    }
    if (!cpu_.bus.memory.shared_memory().map_at(address, size, due_pages[first].backing,
                                                middle.protection, Prefault::Yes)) {
        return false;
    }
    mappings_ += 2;
    for (u32 index = first; index != end; ++index) {
        due_pages[index].short_mappings = chunk[index].short_mappings % tuning::kMaxShortMappings;
        due_pages[index].changed_at = now;
        chunk[index] = due_pages[index];
        const u32 physical_page = chunk[index].physical >> kPageShift;
        if (physical_page < mapped_low_pages_.size()) mapped_low_pages_[physical_page] = true;
    }
    return true;
}

void Fastmem::forget_history() {
    evictions_ = 0;
    scattered_pages_ = 0;
    for (const auto& view : views_) {
        for (auto& [number, chunk] : view->chunks) {
            for (Page& page : chunk) page.short_mappings = 0;
        }
    }
}

u32 Fastmem::guest_microseconds() const { return cpu_.bus.scheduler.now() / kMicrosecond; }

void Fastmem::clear(View& view) {
    if (view.chunks.empty()) return;
    if (!return_to_reserved(view.address_of(0), kSpan)) {
        throw Error("the host has run out of memory mappings");
    }
    view.chunks.clear();
}

/// Notes that a page has lost its mapping, and whether that came soon after it got it.
void Fastmem::note_drop(Page& page, u32 now) {
    page.short_mappings =
        now - page.changed_at < tuning::kShortMappingMicroseconds ? page.short_mappings + 1 : 0;
    page.changed_at = now;
    page.protection = Protection::None;
}

/// True if the page has been remapped so often that it is left to the software TLB for now.
bool Fastmem::is_resting(const Page& page, u32 now) {
    return page.short_mappings >= tuning::kMaxShortMappings &&
           now - page.changed_at < tuning::kUnmappedRestMicroseconds;
}

/// Unmaps the pages for which `is_stale(number, page)` holds, a run of neighbours at a time.
template <typename Predicate>
void Fastmem::drop(View& view, Predicate is_stale) {
    for (auto& [number, chunk] : view.chunks) {
        for (u32 first = 0, end = 0; first < tuning::kPagesPerChunk; first = ++end) {
            while (end < tuning::kPagesPerChunk && chunk[end].protection != Protection::None &&
                   is_stale(number * tuning::kPagesPerChunk + end, chunk[end])) {
                ++end;
            }
            if (end == first) continue;
            const u32 now = guest_microseconds();
            for (u32 index = first; index != end; ++index) note_drop(chunk[index], now);
            if (!return_to_reserved(view.address_of(number * tuning::kPagesPerChunk + first),
                                    std::size_t{end - first} << kPageShift)) {
                return clear(view);
            }
        }
    }
}

void Fastmem::drop_page(View& view, u32 page) {
    const auto chunk = view.chunks.find(page / tuning::kPagesPerChunk);
    if (chunk == view.chunks.end()) return;
    Page& mapped = chunk->second[page % tuning::kPagesPerChunk];
    if (mapped.protection == Protection::None) return;
    note_drop(mapped, guest_microseconds());
    if (!return_to_reserved(view.address_of(page), kPageSize)) clear(view);
}

/// Makes the page read-only wherever it is mapped, so that a store to it traps.
void Fastmem::page_became_watched(u32 backing) {
    for (const auto& view : views_) {
        bool protected_all = true;
        for (auto& [number, chunk] : view->chunks) {
            for (u32 index = 0; index < tuning::kPagesPerChunk; ++index) {
                Page& page = chunk[index];
                if (page.backing != backing || page.protection != Protection::ReadWrite) continue;
                note_drop(page, guest_microseconds());
                page.protection = Protection::Read;
                mappings_ += 2;
                protected_all &= protect(view->address_of(number * tuning::kPagesPerChunk + index),
                                         kPageSize, Protection::Read);
            }
        }
        if (!protected_all) clear(*view);
    }
}

void Fastmem::remapped(u32 first_page, u32 page_count) {
    // Banks that keep being switched are in no view, and their switches should cost nothing here.
    bool may_be_mapped = first_page + page_count > mapped_low_pages_.size();
    const u32 low_end = std::min<u32>(first_page + page_count, mapped_low_pages_.size());
    for (u32 page = first_page; page < low_end; ++page) {
        may_be_mapped |= mapped_low_pages_[page];
        mapped_low_pages_[page] = false;
    }
    if (!may_be_mapped) return;
    for (const auto& view : views_) {
        drop(*view, [&](u32, const Page& page) {
            return (page.physical >> kPageShift) - first_page < page_count;
        });
    }
}

void Fastmem::translations_changed(u32 first_page, u32 page_count) {
    constexpr u32 kPageMask = PhysicalMemory::kPageCount - 1;
    for (const auto& view : views_) {
        if (!view->key.paging) continue;
        const u32 first = (first_page - (view->key.base >> kPageShift)) & kPageMask;
        if (page_count == 1) {
            drop_page(*view, first);
        } else {
            drop(*view,
                 [&](u32 page, const Page&) { return ((page - first) & kPageMask) < page_count; });
        }
    }
}

}  // namespace turbo86::jit
