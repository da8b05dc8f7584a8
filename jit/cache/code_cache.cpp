#include "jit/cache/code_cache.h"

#include <algorithm>
#include <utility>

#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

void add_to_field(u8* field, u32 addend) {
    store_unaligned<u32>(field, load_unaligned<u32>(field) + addend);
}

}  // namespace

CodeCache::CodeCache(CodeArena& arena, const Stubs& stubs, const Options& options)
    : arena_(arena),
      stubs_(stubs),
      options_(options),
      records_(tuning::kMinRecordBytes +
               page_start(options.capacity) * tuning::kRecordBytesPerCodeByte) {}

Unit& CodeCache::install(const Binding& binding, BlockCache& blocks) {
    const UnitImage& image = binding.image();
    Unit& unit = records_.make<Unit>(1).front();
    unit.image = &image;
    unit.blocks = &blocks;
    unit.code = arena_.next();
    unit.code_base = blocks.context.code_base;
    unit.sources = records_.copy(binding.sources());
    unit.watched = records_.copy(binding.watched());
    if (options_.profiles) {
        unit.block_counts = records_.make<i64>(image.block_count);
        unit.corrections = records_.make<i64>(image.safepoints().size());
    }
    relocate(binding, unit, arena_.append(image.host_code()));
    units_.push_back(&unit);

    blocks.highest_offset = std::max(blocks.highest_offset, image.highest_offset);
    tables_.expect_entries_near(blocks, image.head);
    // A return point takes the place of any entry point, as the host predicts returns to it.
    for (const EntryPoint& point : image.return_points()) {
        set_table_entry(blocks, image.eip_at(point.eip), unit.code + point.host);
    }
    if (options_.links) add_links(binding, unit);
    return unit;
}

/// Writes into the unit's host code all that depends on this run: see Relocation::Kind.
void CodeCache::relocate(const Binding& binding, const Unit& unit, u8* writable) {
    const UnitImage& image = *unit.image;
    BlockCache& blocks = *unit.blocks;
    const u32 base = arena_.base();
    const auto distance = static_cast<u32>(arena_.at(0) - unit.code);
    for (const u16 host : image.arena_addresses()) add_to_field(writable + host, base);
    for (const u16 host : image.arena_distances()) add_to_field(writable + host, distance);

    for (const auto& [host, kind, argument] : image.relocations()) {
        u8* field = writable + host;
        switch (kind) {
            using enum Relocation::Kind;
            case CodeSelector: store_unaligned<u16>(field, blocks.context.code_selector); break;
            case CodeBase: store_unaligned<u32>(field, blocks.context.code_base); break;
            case DispatchTable:
                tables_.ensure_table(blocks);
                store_unaligned<u32>(field, (blocks.table - blocks.tables) * sizeof(u32));
                break;
            case TableDirectory:
                store_unaligned<i32>(field, tables_.directory_for(image.mode));
                break;
            case UnitNumber: add_to_field(field, units_.size()); break;
            case SegmentField: store_unaligned(field, binding.word_at(argument)); break;
            case GuestAddress:
                store_unaligned(field, binding.host_address(image.eip_at(argument)));
                break;
            case BlockCounter: store_unaligned(field, &unit.block_counts[argument]); break;
            case ArenaAddress:
            case ArenaDistance: break;  // These have lists of their own.
        }
    }
}

void CodeCache::add_entry(Unit& unit, const EntryPoint& point) {
    BlockCache& blocks = *unit.blocks;
    BlockEntry& entry = blocks.entries.find_or_add(unit.image->eip_at(point.eip), records_);
    const u8* old_code = entry.code();
    entry.unit = &unit;
    entry.host = point.host;
    update_links(entry);
    if (entry.in_table && table_entry(blocks, entry.eip) == old_code) {
        set_table_entry(blocks, entry.eip, entry.code());
    }
}

/// Lists each exit of the unit with its target, and links it if the target has host code.
void CodeCache::add_links(const Binding& binding, Unit& unit) {
    const std::span exits = unit.image->exits();
    Link* link = records_.make<Link>(exits.size()).data();
    for (const UnitExit& exit : exits) {
        BlockCache* blocks = unit.blocks;
        if (exit.segment_field != UnitExit::kSameSegment) {
            const u16 segment = binding.word_at(exit.segment_field);
            blocks = &tables_.blocks_for({unit.image->mode, u32{segment} << 4, segment});
        }
        BlockEntry& target = blocks->entries.find_or_add(exit.target_eip, records_);
        *link = {&unit, &exit, std::exchange(target.first_link, link)};
        if (target.unit != nullptr) redirect(*link, target.code());
        ++link;
    }
}

void CodeCache::remove(Unit& unit) {
    unit.alive = false;
    BlockCache& blocks = *unit.blocks;
    const auto withdraw = [&](const EntryPoint& point) {
        const u32 eip = unit.image->eip_at(point.eip);
        if (table_entry(blocks, eip) == unit.code + point.host)
            set_table_entry(blocks, eip, nullptr);
    };
    for (const EntryPoint& point : unit.image->return_points()) withdraw(point);
    for (const EntryPoint& point : unit.image->entry_points()) {
        BlockEntry* entry = blocks.entries.find(unit.image->eip_at(point.eip));
        if (entry == nullptr || entry->unit != &unit) continue;
        entry->previous_unit = std::exchange(entry->unit, nullptr);
        update_links(*entry);
        if (entry->in_table) withdraw(point);
    }
}

// Only the addresses that a branch has wanted are entered, as each page of a table costs a fault.
void CodeCache::add_to_table(BlockCache& blocks, u32 eip) {
    BlockEntry& entry = *blocks.entries.find(eip);
    entry.in_table = true;
    if (table_entry(blocks, eip) == nullptr) set_table_entry(blocks, eip, entry.code());
}

/// Points an exit's jump at `code`, or at the exit's way to the runtime if `code` is null.
void CodeCache::redirect(const Link& link, const u8* code) {
    const u8* start = link.unit->code;
    arena_.patch_jump(start + link.exit->jump_end,
                      code != nullptr ? code : start + link.exit->unlinked);
}

/// Redirects all exits that lead to `entry`, and drops those of dead units from its list.
void CodeCache::update_links(BlockEntry& entry) {
    for (Link** link = &entry.first_link; *link != nullptr;) {
        if ((*link)->unit->alive) {
            redirect(**link, entry.code());
            link = &(*link)->next;
        } else {
            *link = (*link)->next;
        }
    }
}

/// The host code that the dispatch table gives for `eip`, or null.
const u8* CodeCache::table_entry(const BlockCache& blocks, u32 eip) const {
    const u32 distance = blocks.table[eip];
    return distance != 0 ? arena_.at(stubs_.miss.offset) + distance : nullptr;
}

void CodeCache::set_table_entry(BlockCache& blocks, u32 eip, const u8* code) {
    tables_.ensure_table(blocks);
    tables_.set(blocks.table[eip], code != nullptr ? code - arena_.at(stubs_.miss.offset) : 0);
}

Unit* CodeCache::unit_returning_to(const BlockCache& blocks, u32 eip) const {
    const u8* code = table_entry(blocks, eip);
    if (code == nullptr) return nullptr;
    Unit& unit = unit_at(code);
    const auto is_it = [&](const EntryPoint& point) {
        return unit.code + point.host == code && unit.image->eip_at(point.eip) == eip;
    };
    return std::ranges::any_of(unit.image->return_points(), is_it) ? &unit : nullptr;
}

Unit& CodeCache::unit_at(const u8* host) const {
    return **std::prev(std::ranges::upper_bound(units_, host, {}, &Unit::code));
}

std::size_t CodeCache::used_bytes() const {
    return units_.empty() ? 0 : arena_.next() - units_.front()->code;
}

bool CodeCache::is_full() const {
    return tables_.is_nearly_full() || records_.is_half_used() ||
           units_.size() == FallbackId::kMaxUnits ||
           (!units_.empty() && used_bytes() >= options_.capacity);
}

void CodeCache::clear() {
    if (!units_.empty()) arena_.rewind(units_.front()->code);
    tables_.clear();
    units_.clear();
    records_.clear();
}

}  // namespace turbo86::jit
