#include "jit/code_cache.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

// Records take about three times the room of their code. Only what is used is ever touched.
constexpr std::size_t kRecordBytesPerCodeByte = 8;
constexpr std::size_t kLeastRecordBytes = 2 * kMiB;

}  // namespace

CodeCache::CodeCache(Arena& arena, const Stubs& stubs, std::size_t capacity, bool links)
    : arena_(arena),
      stubs_(stubs),
      capacity_(capacity),
      links_(links),
      records_(kLeastRecordBytes + page_start(capacity) * kRecordBytesPerCodeByte) {}

void CodeCache::install(Unit& unit) {
    units_.push_back(&unit);
    Space& space = *unit.space;
    for (const Entrance& entrance : unit.entrances) {
        Target& target = space.targets.find_or_add(entrance.eip, records_);
        target.unit = &unit;
        target.code = unit.code + entrance.host;
        update_links(target);
        update_table(space, entrance.eip, target);
    }
    for (const Entrance& landing : unit.landings) {
        Target& target = space.targets.find_or_add(landing.eip, records_);
        target.landing_unit = &unit;
        target.landing = unit.code + landing.host;
        target.in_table = true;
        update_table(space, landing.eip, target);
    }
    if (!links_) return;
    for (Exit& exit : unit.exits) {
        Target& target = tables_.space_for(exit.context).targets.find_or_add(exit.eip, records_);
        exit.unit = &unit;
        exit.next_link = std::exchange(target.first_link, &exit);
        if (target.code != nullptr) point(exit, target.code);
    }
}

void CodeCache::retire(Unit& unit) {
    unit.alive = false;
    Space& space = *unit.space;
    for (const Entrance& entrance : unit.entrances) {
        Target& target = *space.targets.find(entrance.eip);
        if (target.unit != &unit) continue;
        target.unit = nullptr;
        target.code = nullptr;
        update_links(target);
        update_table(space, entrance.eip, target);
    }
    for (const Entrance& landing : unit.landings) {
        Target& target = *space.targets.find(landing.eip);
        if (target.landing_unit != &unit) continue;
        target.landing_unit = nullptr;
        target.landing = nullptr;
        update_table(space, landing.eip, target);
    }
}

void CodeCache::publish(Space& space, u32 eip) {
    Target& target = *space.targets.find(eip);
    target.in_table = true;
    update_table(space, eip, target);
}

void CodeCache::point(const Exit& exit, const u8* code) {
    const u8* start = exit.unit->code;
    arena_.patch_jump(start + exit.jump_end, code != nullptr ? code : start + exit.unlinked);
}

void CodeCache::update_links(Target& target) {
    for (Exit** link = &target.first_link; *link != nullptr;) {
        if ((*link)->unit->alive) {
            point(**link, target.code);
            link = &(*link)->next_link;
        } else {
            *link = (*link)->next_link;
        }
    }
}

// Only addresses that indirect jumps have wanted are entered, as each page of a table costs.
void CodeCache::update_table(Space& space, u32 eip, Target& target) const {
    if (!target.in_table) return;
    const u8* code = target.landing != nullptr ? target.landing : target.code;
    space.table[eip] = code != nullptr ? code - stubs_.miss : 0;
}

Unit& CodeCache::unit_at(const u8* host) const {
    return **std::prev(std::ranges::upper_bound(units_, host, {}, &Unit::code));
}

std::size_t CodeCache::used_bytes() const {
    return units_.empty() ? 0 : arena_.next() - units_.front()->code;
}

bool CodeCache::is_full() const {
    return tables_.is_nearly_full() || records_.is_half_used() ||
           (!units_.empty() && used_bytes() >= capacity_);
}

void CodeCache::clear() {
    if (!units_.empty()) arena_.rewind(units_.front()->code);
    if (tables_.is_nearly_full()) tables_.clear();
    tables_.for_each_space([](Space& space) {
        space.targets = {};
        space.highest_offset = 0;
    });
    units_.clear();
    help_calls_.clear();
    records_.clear();
}

u32 site_at(const Unit& unit, const u8* host) {
    const auto after = std::ranges::upper_bound(unit.sites, host - unit.code, {},
                                                [](const Site& site) -> i64 { return site.host; });
    return after - unit.sites.begin() - 1;
}

}  // namespace turbo86::jit
