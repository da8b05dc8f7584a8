#include "jit/windows.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "support/error.h"

namespace turbo86::jit {
namespace {

constexpr u64 kSpan = u64{1} << 32;
// Emitted code adds a signed displacement to a base and an offset, or to an index times 8.
constexpr u64 kGuardBelow = kSpan;
constexpr u64 kGuardAbove = kIntoGuard + 8 * kSpan;
static_assert(kIntoGuard >= kSpan + kGuardBelow);
constexpr std::size_t kMostWindows = 12;
constexpr unsigned kMostMappings = 20000;  // Linux allows a process about 65,000.

// Mapping a page costs as much as thousands of checked accesses, so one that keeps being dropped
// within a few milliseconds is left alone for a while.
constexpr u32 kShortLifeMicroseconds = 4000;
constexpr u32 kRestMicroseconds = 1000000;
constexpr u8 kMostShortLives = 6;

u32 microseconds_now() {
    using namespace std::chrono;
    return duration_cast<microseconds>(steady_clock::now().time_since_epoch()).count();
}

}  // namespace

u8* Windows::Window::address_of(u32 page) const {
    return reservation.data() + kGuardBelow + (u64{page} << kPageShift);
}

Windows::Windows(Cpu& cpu) : cpu_(cpu) {
    window_for({.a20 = cpu_.bus.memory.a20()});
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

Windows::~Windows() {
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

u8* Windows::origin(const WindowKey& key, u32 limit) {
    Window& window = window_for(key);
    window.last_use = ++uses_;
    if (limit < window.limit) {
        drop(window, [&](u32 page, const Page&) { return page > limit >> kPageShift; });
    }
    window.limit = limit;
    return window.address_of(0);
}

Windows::Window& Windows::window_for(const WindowKey& key) {
    for (const auto& window : windows_) {
        if (window->key == key) return *window;
    }
    // One that was never used can be taken over for nothing.
    const auto oldest = std::ranges::min_element(windows_, {}, &Window::last_use);
    Window* window = oldest == windows_.end() ? nullptr : oldest->get();
    if (window == nullptr || (window->last_use != 0 && windows_.size() < kMostWindows)) {
        auto fresh = std::make_unique<Window>();
        fresh->reservation = Mapping::reserved(kGuardBelow + kSpan + kGuardAbove, kSpan);
        window = windows_.emplace_back(std::move(fresh)).get();
    } else {
        ++evictions_;
        clear(*window);
    }
    window->key = key;
    return *window;
}

Windows::Outcome Windows::map_for_access(const void* address, bool write) {
    obstacle_.reset();
    const auto found = std::ranges::find_if(
        windows_, [&](const auto& window) { return window->reservation.contains(address); });
    if (found == windows_.end()) return Outcome::Outside;
    Window& window = **found;
    const u64 offset = static_cast<const u8*>(address) - window.address_of(0);
    if (offset > window.limit) return Outcome::Outside;

    const u32 page = offset >> kPageShift;
    const auto wish = wanted(window, page);
    if (!wish) return Outcome::NotYet;
    if (wish->protection == Protection::None) return Outcome::Unsuitable;
    if (write && wish->protection == Protection::Read) {
        const PhysicalMemory& memory = cpu_.bus.memory;
        if (memory.page_at(wish->physical).kind != PageKind::Ram) return Outcome::Unsuitable;
        if (!memory.is_page_watched(wish->backing)) return Outcome::NotYet;
        obstacle_ = wish->backing;
        return Outcome::Unsuitable;
    }
    if (mappings_ > kMostMappings) {
        for (const auto& each : windows_) clear(*each);
        mappings_ = 0;
    }
    return map_chunk(window, page, microseconds_now()) ? Outcome::Mapped : Outcome::Unsuitable;
}

std::optional<Windows::Page> Windows::wanted(const Window& window, u32 page) {
    if (page > window.limit >> kPageShift) return {};
    const auto translation =
        cpu_.mmu.peek(window.key.base + (page << kPageShift),
                      window.key.user ? Privilege::User : Privilege::Supervisor);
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
bool Windows::map_chunk(Window& window, u32 page, u32 now) {
    const u32 chunk_start = page - page % kChunkPages;
    const Page middle = *wanted(window, page);
    Chunk& chunk = window.chunks[page / kChunkPages];
    std::array<Page, kChunkPages> wishes;
    const auto joins = [&](u32 index) {
        const auto wish = wanted(window, chunk_start + index);
        if (!wish || is_restless(chunk[index], now)) return false;
        wishes[index] = *wish;
        return wish->protection == middle.protection &&
               chunk[index].protection != wish->protection &&
               wish->backing - middle.backing == (chunk_start + index - page) << kPageShift;
    };
    u32 first = page % kChunkPages;
    u32 end = first + 1;
    if (!joins(first)) return false;
    while (first != 0 && joins(first - 1)) --first;
    while (end != kChunkPages && joins(end)) ++end;

    u8* address = window.address_of(chunk_start + first);
    const std::size_t size = std::size_t{end - first} << kPageShift;
    // Looking at a neighbour can start a watch on a page table among those already looked at.
    for (u32 index = first; index != end && middle.protection == Protection::ReadWrite; ++index) {
        if (cpu_.bus.memory.is_page_watched(wishes[index].backing)) return false;
    }
    if (!cpu_.bus.memory.shared_memory().map_at(address, size, wishes[first].backing,
                                                middle.protection, Prefault::Yes)) {
        return false;
    }
    mappings_ += 2;
    for (u32 index = first; index != end; ++index) {
        wishes[index].short_lives = chunk[index].short_lives % kMostShortLives;
        wishes[index].changed_at = now;
        chunk[index] = wishes[index];
    }
    return true;
}

void Windows::clear(Window& window) {
    if (window.chunks.empty()) return;
    if (!return_to_reserved(window.address_of(0), kSpan)) {
        throw Error("the host has run out of memory mappings");
    }
    window.chunks.clear();
}

void Windows::note_drop(Page& page, u32 now) {
    page.short_lives = now - page.changed_at < kShortLifeMicroseconds ? page.short_lives + 1 : 0;
    page.changed_at = now;
    page.protection = Protection::None;
}

bool Windows::is_restless(const Page& page, u32 now) {
    return page.short_lives >= kMostShortLives && now - page.changed_at < kRestMicroseconds;
}

template <typename Predicate>
void Windows::drop(Window& window, Predicate is_stale) {
    for (auto& [number, chunk] : window.chunks) {
        for (u32 first = 0, end = 0; first < kChunkPages; first = ++end) {
            while (end < kChunkPages && chunk[end].protection != Protection::None &&
                   is_stale(number * kChunkPages + end, chunk[end])) {
                ++end;
            }
            if (end == first) continue;
            const u32 now = microseconds_now();
            for (u32 index = first; index != end; ++index) note_drop(chunk[index], now);
            if (!return_to_reserved(window.address_of(number * kChunkPages + first),
                                    std::size_t{end - first} << kPageShift)) {
                return clear(window);
            }
        }
    }
}

void Windows::drop_page(Window& window, u32 page) {
    const auto chunk = window.chunks.find(page / kChunkPages);
    if (chunk == window.chunks.end()) return;
    Page& mapped = chunk->second[page % kChunkPages];
    if (mapped.protection == Protection::None) return;
    note_drop(mapped, microseconds_now());
    if (!return_to_reserved(window.address_of(page), kPageSize)) clear(window);
}

void Windows::page_became_watched(u32 backing) {
    for (const auto& window : windows_) {
        bool protected_all = true;
        for (auto& [number, chunk] : window->chunks) {
            for (u32 index = 0; index < kChunkPages; ++index) {
                Page& page = chunk[index];
                if (page.backing != backing || page.protection != Protection::ReadWrite) continue;
                note_drop(page, microseconds_now());
                page.protection = Protection::Read;
                mappings_ += 2;
                protected_all &= protect(window->address_of(number * kChunkPages + index),
                                         kPageSize, Protection::Read);
            }
        }
        if (!protected_all) clear(*window);
    }
}

void Windows::remapped(u32 first_page, u32 page_count) {
    for (const auto& window : windows_) {
        drop(*window, [&](u32, const Page& page) {
            return (page.physical >> kPageShift) - first_page < page_count;
        });
    }
}

void Windows::translations_changed(u32 first_page, u32 page_count) {
    constexpr u32 kPageMask = PhysicalMemory::kPageCount - 1;
    for (const auto& window : windows_) {
        if (!window->key.paging) continue;
        const u32 first = (first_page - (window->key.base >> kPageShift)) & kPageMask;
        if (page_count == 1) {
            drop_page(*window, first);
        } else {
            drop(*window,
                 [&](u32 page, const Page&) { return ((page - first) & kPageMask) < page_count; });
        }
    }
}

}  // namespace turbo86::jit
