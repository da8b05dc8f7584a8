#include "jit/code_cache.h"

#include <algorithm>

namespace turbo86::jit {

Unit& CodeCache::install(std::unique_ptr<Unit> owned) {
    for (Unit* retired : newly_retired_) {
        const u8* code = retired->code;
        *retired = {};
        retired->code = code;
        retired->alive = false;
    }
    newly_retired_.clear();

    Unit& unit = *units_.emplace_back(std::move(owned));
    Space& space = *unit.space;
    for (const Entrance& entrance : unit.entrances) {
        Target& target = space.targets[entrance.eip];
        target.unit = &unit;
        target.code = unit.code + entrance.host;
        update_links(target);
        update_table(space, entrance.eip, target);
    }
    for (const Entrance& landing : unit.landings) {
        Target& target = space.targets[landing.eip];
        target.landing_unit = &unit;
        target.landing = unit.code + landing.host;
        target.in_table = true;
        update_table(space, landing.eip, target);
    }
    for (u32 index = 0; index < unit.exits.size() && links_; ++index) {
        const Exit& exit = unit.exits[index];
        Target& target = tables_.space_for(exit.context).targets[exit.eip];
        if (target.links.size() == target.links.capacity()) {
            std::erase_if(target.links, [](const Link& link) { return !link.unit->alive; });
        }
        target.links.push_back({&unit, index});
        if (target.code != nullptr) point(target.links.back(), target.code);
    }
    return unit;
}

void CodeCache::retire(Unit& unit) {
    unit.alive = false;
    newly_retired_.push_back(&unit);
    Space& space = *unit.space;
    for (const Entrance& entrance : unit.entrances) {
        Target& target = space.targets[entrance.eip];
        if (target.unit != &unit) continue;
        target.unit = nullptr;
        target.code = nullptr;
        update_links(target);
        update_table(space, entrance.eip, target);
    }
    for (const Entrance& landing : unit.landings) {
        Target& target = space.targets[landing.eip];
        if (target.landing_unit != &unit) continue;
        target.landing_unit = nullptr;
        target.landing = nullptr;
        update_table(space, landing.eip, target);
    }
}

void CodeCache::publish(Space& space, u32 eip) {
    Target& target = space.targets[eip];
    if (target.in_table) return;
    target.in_table = true;
    update_table(space, eip, target);
}

void CodeCache::point(const Link& link, const u8* code) {
    const Unit& unit = *link.unit;
    const Exit& exit = unit.exits[link.exit];
    arena_.patch_jump(unit.code + exit.jump_end,
                      code != nullptr ? code : unit.code + exit.unlinked);
}

void CodeCache::update_links(Target& target) {
    std::erase_if(target.links, [](const Link& link) { return !link.unit->alive; });
    for (const Link& link : target.links) point(link, target.code);
}

// Only addresses that indirect jumps have wanted are entered, as each page of a table costs.
void CodeCache::update_table(Space& space, u32 eip, Target& target) const {
    if (!target.in_table) return;
    const u8* code = target.landing != nullptr ? target.landing : target.code;
    space.table[eip] = code != nullptr ? code - stubs_.miss : 0;
}

Unit& CodeCache::unit_at(const u8* host) const {
    const auto after = std::ranges::upper_bound(units_, host, {}, &Unit::code);
    return **std::prev(after);
}

bool CodeCache::is_full() const {
    return tables_.is_nearly_full() ||
           (!units_.empty() &&
            static_cast<std::size_t>(arena_.next() - units_.front()->code) >= capacity_);
}

void CodeCache::clear() {
    if (!units_.empty()) arena_.rewind(units_.front()->code);
    if (tables_.is_nearly_full()) {
        tables_.clear();
    } else {
        tables_.for_each_space([](Space& space) {
            if (!space.targets.empty()) space.targets = {};
            space.highest_offset = 0;
        });
    }
    units_.clear();
    newly_retired_.clear();
    help_calls_.clear();
}

u32 site_at(const Unit& unit, const u8* host) {
    const auto after = std::ranges::upper_bound(unit.sites, host - unit.code, {},
                                                [](const Site& site) -> i64 { return site.host; });
    return after - unit.sites.begin() - 1;
}

}  // namespace turbo86::jit
