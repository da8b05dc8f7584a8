#include "jit/cache/invalidation_map.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

bool overlaps(const ByteRange& range, u32 backing, u32 size) {
    return range.backing < backing + size && backing < range.backing + range.size;
}

}  // namespace

InvalidationMap::InvalidationMap(Cpu& cpu, InvalidationListener& listener)
    : cpu_(cpu), listener_(listener) {
    cpu_.bus.memory.add_listener(*this);
    cpu_.mmu.page_tables().add_listener(*this);
}

InvalidationMap::~InvalidationMap() {
    clear();
    cpu_.mmu.page_tables().remove_listener(*this);
    cpu_.bus.memory.remove_listener(*this);
}

void InvalidationMap::add(Unit& unit) {
    for (const ByteRange& range : unit.watched) {
        cpu_.bus.memory.watch(range.backing, range.size, Watch::Code);
    }
    const CpuMode mode = unit.image->mode;
    for (const CodeSource& source : unit.sources) {
        CodePage& page = pages_[source.backing];
        if (page.units.empty() || page.units.back() != &unit) page.units.push_back(&unit);
        if (mode.paging) paged_code_.set((source.linear >> kPageShift) % paged_code_.size());
        physical_code_.set((source.physical >> kPageShift) % physical_code_.size());
        const Alias alias{source, mode.paging != 0, mode.privilege()};
        if (std::ranges::find(page.aliases, alias) == page.aliases.end()) {
            page.aliases.push_back(alias);
        }
    }
}

void InvalidationMap::remove(std::span<Unit* const> units) {
    for (Unit* unit : units) unit->alive = false;
    for (const Unit* unit : units) {
        for (const CodeSource& source : unit->sources) drop_dead_units(source.backing);
    }
}

/// Takes the dead units out of one page's list, and watches only what the others depend on.
void InvalidationMap::drop_dead_units(u32 backing) {
    const auto page = pages_.find(backing);
    if (page == pages_.end()) return;
    PhysicalMemory& memory = cpu_.bus.memory;
    std::vector<Unit*>& units = page->second.units;
    u32 first = ~0U;
    u32 end = 0;
    std::erase_if(units, [&](const Unit* unit) {
        if (unit->alive) return false;
        for (const ByteRange& range : unit->watched) {
            if (page_start(range.backing) != backing) continue;
            first = std::min(first, range.backing);
            end = std::max(end, range.backing + range.size);
        }
        return true;
    });
    if (units.empty()) {
        memory.unwatch_page(backing, Watch::Code);
        pages_.erase(page);
        return;
    }
    if (first >= end) return;
    memory.unwatch(first, end - first, Watch::Code);
    for (const Unit* unit : units) {
        for (const ByteRange& range : unit->watched) {
            if (overlaps(range, first, end - first)) {
                memory.watch(range.backing, range.size, Watch::Code);
            }
        }
    }
}

void InvalidationMap::clear() {
    for (const auto& [backing, page] : pages_) cpu_.bus.memory.unwatch_page(backing, Watch::Code);
    pages_.clear();
}

std::vector<Unit*> InvalidationMap::units_in_page(u32 backing) const {
    const auto page = pages_.find(backing);
    return page == pages_.end() ? std::vector<Unit*>() : page->second.units;
}

void InvalidationMap::watched_bytes_changed(u32 backing, u32 size) {
    const auto page = pages_.find(page_start(backing));
    if (page == pages_.end()) return;
    stale_.clear();
    const auto is_hit = [&](const ByteRange& range) { return overlaps(range, backing, size); };
    for (Unit* unit : page->second.units) {
        if (std::ranges::any_of(unit->watched, is_hit)) stale_.push_back(unit);
    }
    if (stale_.empty()) return;
    remove(stale_);
    listener_.code_overwritten(stale_, {backing, size});
}

/// Invalidates all units of each page that has an alias for which `is_stale` holds.
template <typename Predicate>
void InvalidationMap::invalidate_pages(Predicate is_stale) {
    stale_.clear();
    for (const auto& [backing, page] : pages_) {
        if (std::ranges::none_of(page.aliases, is_stale)) continue;
        for (Unit* unit : page.units) {
            if (std::exchange(unit->alive, false)) stale_.push_back(unit);
        }
    }
    if (stale_.empty()) return;
    remove(stale_);
    listener_.code_unmapped(stale_);
}

void InvalidationMap::remapped(u32 first_page, u32 page_count) {
    // A switch of an EMS page or a VESA bank seldom moves code, and programs make many of them.
    bool may_hold_code = page_count >= physical_code_.size();
    for (u32 page = first_page; !may_hold_code && page != first_page + page_count; ++page) {
        may_hold_code = physical_code_[page % physical_code_.size()];
    }
    if (!may_hold_code) return;
    invalidate_pages([&](const Alias& alias) {
        return (alias.source.physical >> kPageShift) - first_page < page_count;
    });
}

void InvalidationMap::translations_changed(u32 first_page, u32 page_count) {
    if (page_count == 1 && !paged_code_[first_page % paged_code_.size()]) return;
    invalidate_pages([&](const Alias& alias) {
        if (!alias.paging || (alias.source.linear >> kPageShift) - first_page >= page_count) {
            return false;
        }
        const auto now = cpu_.mmu.page_tables().peek(alias.source.linear, alias.privilege);
        return !now || now->physical != alias.source.physical;
    });
}

}  // namespace turbo86::jit
