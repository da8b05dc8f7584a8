#include "jit/translations.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

Translator::Options translator_options(const Cpu& cpu, const Features& features,
                                       const JitOptions& options) {
    const ProfileReporter reporter(options.profile);
    return {{cpu.model(), features, cpu.config.counts_clocks || reporter.is_on(),
             reporter.wants_calls()},
            options.count,
            reporter.is_on()};
}

}  // namespace

Translations::Translations(Cpu& cpu, CodeArena& arena, const Features& features,
                           const JitOptions& options, JitStatistics& statistics)
    : cpu_(cpu),
      arena_(arena),
      counts_ticks_(options.count),
      interprets_nothing_(options.threshold == 0),
      statistics_(statistics),
      reporter_(options.profile),
      counts_(options.threshold),
      images_(tuning::kMinRecordBytes + options.cache_bytes * tuning::kRecordBytesPerCodeByte),
      cache_(arena, stubs_,
             {options.cache_bytes, features.has(Feature::Linking), reporter_.is_on()}),
      binding_(cpu),
      invalidation_(cpu, *this),
      translator_(cpu, arena.state(), stubs_, translator_options(cpu, features, options), counts_,
                  hints_) {}

bool Translations::make_room() {
    const bool is_mostly_gone = replaced_bytes_ >= tuning::kMinBytesWorthReusing &&
                                2 * replaced_bytes_ >= cache_.used_bytes();
    const bool must_empty =
        images_.is_half_used() ||
        (interprets_nothing_ ? cache_.is_full() : needs_room_ || cache_.tables().is_nearly_full());
    if (!is_mostly_gone && !must_empty) return false;
    if (must_empty) ++statistics_.cache_flushes;
    flush();
    return true;
}

const u8* Translations::code_for(BlockCache& blocks, u64 tick_limit, bool is_indirect) {
    if (blocks.highest_offset > cpu_.state.segment[Cs].limit) {
        // The limit has shrunk, and some of these units may lie beyond it.
        std::vector<Unit*> units;
        std::ranges::copy_if(cache_.units(), std::back_inserter(units), [&](const Unit* unit) {
            return unit->alive && unit->blocks == &blocks;
        });
        remove(units);
        blocks.highest_offset = 0;
    }
    const u32 eip = cpu_.state.eip;
    const BlockEntry* entry = blocks.entries.find(eip);
    if (entry == nullptr || entry->unit == nullptr) {
        if (cache_.is_full()) {
            wait_for_room(blocks.context.code_base + eip);
            return nullptr;
        }
        reporter_.switch_to(ProfileSink::Activity::Translating);
        translate(blocks, tick_limit);
        reporter_.switch_to(ProfileSink::Activity::EmittedCode);
        entry = blocks.entries.find(eip);
        if (entry == nullptr || entry->unit == nullptr) return nullptr;
    }
    if (is_indirect && !entry->in_table) cache_.add_to_table(blocks, eip);
    return entry->code();
}

/// Has a hot block interpreted for a long while. If it is still hot then, the cache is emptied.
void Translations::wait_for_room(u32 linear) {
    needs_room_ |= !waiting_for_room_.insert(linear).second;
    counts_.back_off(linear, tuning::kExecutionsBeforeEviction);
}

/// Translates the code at the CPU's CS:EIP and installs it, if it can be translated.
void Translations::translate(BlockCache& blocks, u64 tick_limit) {
    if (arena_.next() == arena_.code()) stubs_ = emit_stubs(arena_, cpu_);
    // A block that is longer than the budget would be interpreted after all.
    const u64 budget =
        interprets_nothing_ && counts_ticks_ ? tick_limit - cpu_.counters.ticks : ~u64{0};
    const u32 head = cpu_.state.eip;
    const UnitImage* image =
        translator_.translate(blocks, head, std::min<u64>(tuning::kMaxUnitInstructions, budget));
    if (image == nullptr) {
        return counts_.back_off(blocks.context.code_base + head, tuning::kExecutionsBeforeRetry);
    }
    const std::span bytes(reinterpret_cast<const u8*>(image), image->total_bytes);
    binding_.bind(*reinterpret_cast<const UnitImage*>(images_.copy(bytes).data()), blocks.context);
    install(blocks);
    // The displaced units go only now, so that their pages stay watched.
    remove(translator_.displaced());
    ++statistics_.translations;
    statistics_.emitted_bytes += image->host_code().size();
}

/// Installs the image that has just been bound.
void Translations::install(BlockCache& blocks) {
    Unit& unit = cache_.install(binding_, blocks);
    invalidation_.add(unit);
    for (const EntryPoint& point : unit.image->entry_points()) {
        counts_.make_hot(unit.code_base + unit.image->eip_at(point.eip));
    }
    use_fpu_ |= unit.image->uses_fpu;
    reporter_.installed(unit);
}

unsigned Translations::count_trap(const Unit& unit, u32 eip) {
    u8& traps = hints_.edit(unit.backing_of(eip)).traps;
    return traps = std::min(traps + 1, 0xFF);
}

void Translations::demote(Unit& unit, u32 eip, AccessForm form) {
    if (!unit.alive) return;
    AccessForm& hinted = hints_.edit(unit.backing_of(eip)).form;
    hinted = std::max(hinted, form);
    if (++unit.demotions >= tuning::kTrapsBeforeRetranslation) remove(std::array{&unit});
}

bool Translations::try_to_evict_page(u32 backing, const Unit& storer) {
    const auto is_there = [&](const CodeSource& source) { return source.backing == backing; };
    if (std::ranges::any_of(storer.sources, is_there)) return false;
    const std::vector<Unit*> units = invalidation_.units_in_page(backing);
    if (units.empty() || std::exchange(hints_.edit(backing).was_evicted, true)) return false;
    for (const Unit* unit : units) {
        counts_.forget_page(std::ranges::find_if(unit->sources, is_there)->linear);
    }
    remove(units);
    return true;
}

/// Removes live units that the guest's code has not made stale.
void Translations::remove(std::span<Unit* const> units) {
    invalidation_.remove(units);
    for (Unit* unit : units) unlink(*unit);
}

/// Takes a unit that is no longer in the invalidation map out of the code cache.
void Translations::unlink(Unit& unit) {
    reporter_.report_counts(unit);
    cache_.remove(unit);
}

void Translations::code_overwritten(std::span<Unit* const> units, ByteRange written) {
    code_unmapped(units);
    if (!guest_is_running_) return hints_.forget_page(written.backing);
    if (written.size > tuning::kMaxPatchBytes) return;
    // Discovery stops relying on the bytes that keep being patched.
    for (u32 offset = 0; offset < written.size; ++offset) {
        u8& rewrites = hints_.edit(written.backing + offset).rewrites;
        rewrites = std::min(rewrites + 1, 0xFF);
    }
}

void Translations::code_unmapped(std::span<Unit* const> units) {
    for (Unit* unit : units) {
        note_invalidation(*unit);
        unlink(*unit);
    }
}

/// Decides when the code that replaces a stale unit is translated. If the guest itself keeps
/// changing it, it waits twice as long each time.
void Translations::note_invalidation(Unit& unit) {
    const UnitImage& image = *unit.image;
    ++statistics_.invalidations;
    reporter_.suffered(ProfileSink::Setback::Invalidation, unit, image.head);
    if (!guest_is_running_) {
        replaced_bytes_ += image.host_code().size();
        for (const CodeSource& source : unit.sources) counts_.forget_page(source.linear);
        return;
    }
    u8& invalidations = hints_.edit(unit.backing_of(image.head)).invalidations;
    invalidations = std::min(invalidations + 1U, tuning::kMaxBackOffDoublings);
    for (const Safepoint& safepoint : image.safepoints()) {
        if (!safepoint.starts_block) continue;
        counts_.back_off(unit.code_base + unit.eip_of(safepoint),
                         tuning::kFirstBackOff << invalidations);
    }
}

void Translations::report_counts() {
    if (!reporter_.is_on()) return;
    for (Unit* unit : cache_.units()) {
        if (unit->alive) reporter_.report_counts(*unit);
    }
}

/// Drops every unit, but keeps the hints.
void Translations::flush() {
    report_counts();
    invalidation_.clear();
    cache_.clear();
    images_.clear();
    counts_.clear();
    use_fpu_ = false;
    replaced_bytes_ = 0;
    waiting_for_room_.clear();
    needs_room_ = false;
}

void Translations::clear() {
    flush();
    hints_.clear();
    translator_.reset();
}

}  // namespace turbo86::jit
