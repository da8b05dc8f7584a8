#include "jit/invalidation_map.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

bool overlaps(const ByteRange& range, u32 backing, u32 size) {
    return range.backing < backing + size && backing < range.backing + range.size;
}

}  // namespace

InvalidationMap::InvalidationMap(Cpu& cpu, Hints& hints, Spoil spoil)
    : cpu_(cpu), hints_(hints), spoil_(std::move(spoil)) {
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

InvalidationMap::~InvalidationMap() {
    for (const auto& [backing, page] : pages_) cpu_.bus.memory.unwatch_page(backing, Watch::Code);
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

void InvalidationMap::watch(std::span<const ByteRange> bytes) {
    for (const ByteRange& range : bytes) {
        cpu_.bus.memory.watch(range.backing, range.size, Watch::Code);
    }
}

void InvalidationMap::add(Unit& unit) {
    const Mode mode = unit.space->context.mode;
    for (const CodeSource& source : unit.sources) {
        CodePage& page = pages_[source.backing];
        if (page.units.empty() || page.units.back() != &unit) page.units.push_back(&unit);
        if (mode.paging) paged_code_.set((source.linear >> kPageShift) % paged_code_.size());
        const Alias alias{source, mode.paging != 0, mode.privilege()};
        if (std::ranges::find(page.aliases, alias) == page.aliases.end()) {
            page.aliases.push_back(alias);
        }
    }
}

void InvalidationMap::remove(const Unit& unit) {
    PhysicalMemory& memory = cpu_.bus.memory;
    for (const CodeSource& source : unit.sources) {
        const auto page = pages_.find(source.backing);
        if (page == pages_.end()) continue;
        std::erase(page->second.units, &unit);
        if (page->second.units.empty()) {
            memory.unwatch_page(source.backing, Watch::Code);
            pages_.erase(page);
            continue;
        }
        // Other units may share some of its bytes.
        u32 first = ~0U;
        u32 end = 0;
        for (const ByteRange& range : unit.bytes) {
            if (page_start(range.backing) != source.backing) continue;
            memory.unwatch(range.backing, range.size, Watch::Code);
            first = std::min(first, range.backing);
            end = std::max(end, range.backing + range.size);
        }
        for (const Unit* other : page->second.units) {
            for (const ByteRange& range : other->bytes) {
                if (first < end && overlaps(range, first, end - first)) watch({&range, 1});
            }
        }
    }
}

std::vector<Unit*> InvalidationMap::units_in_page(u32 backing) const {
    const auto page = pages_.find(backing);
    return page == pages_.end() ? std::vector<Unit*>() : page->second.units;
}

void InvalidationMap::watched_bytes_changed(u32 backing, u32 size) {
    const auto page = pages_.find(page_start(backing));
    if (page == pages_.end()) return;
    std::vector<Unit*> spoilt;
    for (Unit* unit : page->second.units) {
        const auto is_hit = [&](const ByteRange& range) { return overlaps(range, backing, size); };
        if (std::ranges::any_of(unit->bytes, is_hit)) spoilt.push_back(unit);
    }
    for (Unit* unit : spoilt) spoil_(*unit);
    if (!spoilt.empty()) note_rewrite(backing, size);
}

void InvalidationMap::note_rewrite(u32 backing, u32 size) {
    constexpr u32 kLargestPatch = 10;
    if (!guest_is_running) return hints_.forget_page(backing);
    if (size > kLargestPatch) return;
    for (u32 offset = 0; offset < size; ++offset) {
        u8& rewrites = hints_.edit(backing + offset).rewrites;
        rewrites = std::min(rewrites + 1, 0xFF);
    }
}

template <typename Predicate>
void InvalidationMap::spoil_pages(Predicate is_stale) {
    std::vector<Unit*> spoilt;
    for (const auto& [backing, page] : pages_) {
        if (std::ranges::any_of(page.aliases, is_stale)) {
            spoilt.insert(spoilt.end(), page.units.begin(), page.units.end());
        }
    }
    for (Unit* unit : spoilt) {
        if (unit->alive) spoil_(*unit);
    }
}

void InvalidationMap::remapped(u32 first_page, u32 page_count) {
    spoil_pages([&](const Alias& alias) {
        return (alias.source.physical >> kPageShift) - first_page < page_count;
    });
}

void InvalidationMap::translations_changed(u32 first_page, u32 page_count) {
    if (page_count == 1 && !paged_code_[first_page % paged_code_.size()]) return;
    spoil_pages([&](const Alias& alias) {
        if (!alias.paging || (alias.source.linear >> kPageShift) - first_page >= page_count) {
            return false;
        }
        const auto now = cpu_.mmu.page_tables().peek(alias.source.linear, alias.privilege);
        return !now || now->physical != alias.source.physical;
    });
}

}  // namespace turbo86::jit
