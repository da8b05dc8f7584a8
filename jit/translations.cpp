#include "jit/translations.h"

#include <algorithm>
#include <utility>

#include "jit/frontend/patch_analysis.h"
#include "jit/store/checksum.h"
#include "jit/store/round_trip.h"
#include "jit/x64/traps.h"

namespace turbo86::jit {
namespace {

EmitterCoverage coverage_for(const Cpu& cpu, const Features& features,
                             const ProfileReporter& reporter) {
    return {cpu.model(), features, cpu.config.counts_clocks || reporter.is_on(),
            reporter.wants_calls()};
}

const EntryPoint* entry_point_at(const UnitImage& image, u32 eip) {
    for (const EntryPoint& point : image.entry_points()) {
        if (image.eip_at(point.eip) == eip) return &point;
    }
    return nullptr;
}

}  // namespace

Translations::Translations(Cpu& cpu, CodeArena& arena, const Features& features,
                           const JitOptions& options, const TranslationCache* cache,
                           JitStatistics& statistics)
    : cpu_(cpu),
      arena_(arena),
      features_(features),
      counts_ticks_(options.count),
      counts_only_for_report_(options.count && cache != nullptr &&
                              cache->options().counts_only_for_report),
      interprets_nothing_(options.threshold == 0),
      acts_as_cached_(options.acts_as_cached),
      statistics_(statistics),
      reporter_(options.profile),
      counts_(options.threshold),
      stores_(cache),
      cache_(arena, stubs_,
             {options.cache_bytes, features.has(Feature::Linking), reporter_.is_on()}),
      reader_(cpu),
      binding_(cpu),
      invalidation_(cpu, *this),
      translator_(cpu, arena.state(), stubs_, {cache_, counts_, hints_, *this},
                  coverage_for(cpu, features, reporter_), reporter_.is_on()) {
    choose_eagerness();
}

void Translations::choose_eagerness() {
    counts_.set_eager(acts_as_cached_ || (stores_.is_cached() && !stores_.current().is_full()));
}

bool Translations::make_room() {
    if (stores_.is_out_of_date() && follow_programs()) return true;
    const bool is_mostly_gone = replaced_bytes_ >= tuning::kMinBytesWorthReusing &&
                                2 * replaced_bytes_ >= cache_.used_bytes();
    const bool must_empty =
        stores_.is_full() ||
        (interprets_nothing_ ? cache_.is_full() : needs_room_ || cache_.tables().is_nearly_full());
    if (!is_mostly_gone && !must_empty) return false;
    if (must_empty) ++statistics_.cache_flushes;
    flush();
    if (stores_.is_full()) {
        stores_.clear();
        choose_eagerness();
    }
    return true;
}

/// Switches to the store of the running program, and returns true if that has emptied the code
/// cache. Each program starts with an empty one, so that what it learns is about its own code.
bool Translations::follow_programs() {
    const bool switches = stores_.must_switch();
    if (switches) {
        flush();
        hints_.clear();
    }
    stores_.follow_programs(code_key());
    choose_eagerness();
    return switches;
}

/// A hash of all that shapes host code, apart from the build and from what an image itself holds.
u64 Translations::code_key() {
    emit_stubs_once();
    const std::array<u64, 5> options{static_cast<u64>(cpu_.model()), cpu_.config.counts_clocks,
                                     counts_ticks_ && !counts_only_for_report_,
                                     features_.disabled_bits(), host_features()};
    return checksum(bytes_of(options), checksum(bytes_of(stubs_)));
}

void Translations::emit_stubs_once() {
    if (arena_.next() == arena_.code()) stubs_ = emit_stubs(arena_, cpu_);
}

const u8* Translations::code_for(BlockCache& blocks, u64 tick_limit, bool is_indirect) {
    if (blocks.highest_offset > cpu_.state.segment[Cs].limit) drop_units_beyond_limit(blocks);
    const u32 eip = cpu_.state.eip;
    const BlockEntry* entry = blocks.entries.find(eip);
    if (entry == nullptr || entry->unit == nullptr) {
        if (cache_.is_full()) {
            wait_for_room(blocks.context.code_base + eip);
            return nullptr;
        }
        reporter_.switch_to(ProfileSink::Activity::Translating);
        if (entry != nullptr && entry->previous_unit != nullptr) {
            learn_from_predecessor(*entry->previous_unit);
        }
        provide(blocks, tick_limit);
        reporter_.switch_to(ProfileSink::Activity::EmittedCode);
        entry = blocks.entries.find(eip);
        if (entry == nullptr || entry->unit == nullptr) return nullptr;
        // If exits were waiting for this code, one of them has probably come here.
        is_indirect &= entry->first_link == nullptr;
    }
    if (is_indirect) cache_.add_to_table(blocks, eip);
    return entry->code();
}

/// Removes all units of a context whose CS limit has shrunk, as some of them may lie beyond it.
void Translations::drop_units_beyond_limit(BlockCache& blocks) {
    std::vector<Unit*> units;
    std::ranges::copy_if(cache_.units(), std::back_inserter(units),
                         [&](const Unit* unit) { return unit->alive && unit->blocks == &blocks; });
    remove(units);
    blocks.highest_offset = 0;
}

/// Has a hot block interpreted for a long while. If it is still hot then, the cache is emptied.
void Translations::wait_for_room(u32 linear) {
    needs_room_ |= !waiting_for_room_.insert(linear).second;
    counts_.back_off(linear, tuning::kExecutionsBeforeEviction);
}

/// Installs a unit for the CPU's CS:EIP: from the store if it has the code, and else a new one.
void Translations::provide(BlockCache& blocks, u64 tick_limit) {
    emit_stubs_once();
    if (const auto number = find_stored(blocks.context, cpu_.state.eip)) {
        Unit* unit = is_installed(*number, blocks.context) ? latest_units_[*number]
                                                           : install(blocks, *number);
        if (unit == nullptr) return;
        // Most entry points are never used, so a cached program adds them as they are asked for.
        if (!counts_.is_eager()) return add_all_entries(*unit);
        return cache_.add_entry(*unit, *entry_point_at(*unit->image, cpu_.state.eip));
    }
    if (!is_worth_translating_now(blocks.context)) return;
    // A block that is longer than the budget would be interpreted after all.
    const u64 budget =
        interprets_nothing_ && counts_ticks_ ? tick_limit - cpu_.counters.ticks : ~u64{0};
    translate(blocks, cpu_.state.eip, budget);
}

/// Finds a stored image that can be entered at `eip` and is right for the guest's present bytes,
/// and leaves it bound unless it is installed already.
std::optional<ImageStore::Number> Translations::find_stored(const CodeContext& context, u32 eip) {
    u8 first_byte = 0;
    reader_.start(context);
    if (!features_.has(Feature::Reuse) || reader_.read(eip, {&first_byte, 1}) == 0) return {};
    return stores_.current().find(
        ImageIndex::key_of(context.mode, eip, first_byte),
        [&](ImageStore::Number number, const UnitImage& image) {
            return entry_point_at(image, eip) != nullptr &&
                   (is_installed(number, context) ||
                    (binding_.bind(image, context) && binding_.matches()));
        });
}

bool Translations::is_installed(ImageStore::Number number, const CodeContext& context) const {
    const Unit* unit = number < latest_units_.size() ? latest_units_[number] : nullptr;
    return unit != nullptr && unit->alive && unit->blocks->context == context;
}

bool Translations::has_entry_at(const CodeContext& context, u32 eip) {
    return counts_.is_eager() && find_stored(context, eip).has_value();
}

/// In a cached program all code is translated at once, but for addresses inside code that has a
/// unit already. An interrupt can return to any of those, so they have to get hot first.
bool Translations::is_worth_translating_now(const CodeContext& context) {
    if (!counts_.is_eager()) return true;
    const u32 linear = context.code_base + cpu_.state.eip;
    const CodeSource* source = reader_.source_of(linear);
    return source == nullptr ||
           !cpu_.bus.memory.is_watched(source->backing + (linear & kPageOffsetMask), 1) ||
           counts_.count_up_to_threshold(linear);
}

/// Translates the code at `head`, stores it and installs it, if it can be translated.
void Translations::translate(BlockCache& blocks, u32 head, u64 max_instructions) {
    const UnitImage* image = translator_.translate(
        blocks, head, std::min<u64>(tuning::kMaxUnitInstructions, max_instructions),
        counts_ticks_ && !stores_uncounted_code());
    if (image == nullptr) {
        return counts_.back_off(blocks.context.code_base + head, tuning::kExecutionsBeforeRetry);
    }
    ++statistics_.translations;
    statistics_.emitted_bytes += image->host_code().size();
    const std::vector<Unit*> displaced = translator_.displaced();
    ImageStore& store = stores_.current();
    const ImageStore::Number number =
        acts_as_cached_ ? add_through_file(*image, store) : store.add(*image);
    binding_.bind(*store.image(number), blocks.context);
    if (Unit* unit = install(blocks, number)) add_all_entries(*unit);
    // The displaced units go only now, so that their pages stay watched.
    for (const Unit* unit : displaced) store.drop(unit->stored_as);
    remove(displaced);
}

/// Installs the stored image that has just been bound, but for its entry points. Null if it cannot.
Unit* Translations::install(BlockCache& blocks, ImageStore::Number number) {
    ImageStore& store = stores_.current();
    const bool is_first_use = store.mark_used(number);
    if (is_first_use && store.is_from_file(number)) ++statistics_.cached_units;
    if (stores_uncounted_code()) {
        restore_hints(binding_.image(), blocks.context.code_base, binding_.sources(), hints_);
        const UnitImage* counting = translator_.add_counting(blocks, binding_.image());
        if (counting == nullptr || !binding_.bind(store.keep(*counting), blocks.context))
            return nullptr;
    }
    Unit& unit = cache_.install(binding_, blocks);
    unit.stored_as = number;
    unit.was_reinstalled = !is_first_use || store.is_from_file(number);
    invalidation_.add(unit);
    if (number >= latest_units_.size()) latest_units_.resize(2 * number + 1);
    latest_units_[number] = &unit;
    use_fpu_ |= unit.image->uses_fpu;
    reporter_.installed(unit);
    return &unit;
}

void Translations::add_all_entries(Unit& unit) {
    for (const EntryPoint& point : unit.image->entry_points()) {
        cache_.add_entry(unit, point);
        counts_.make_hot(unit.code_base + unit.image->eip_at(point.eip));
    }
}

void Translations::report_counts() {
    if (!reporter_.is_on()) return;
    for (Unit* unit : cache_.units()) {
        if (unit->alive) reporter_.report_counts(*unit);
    }
}

/// Drops every unit, but keeps the images and the hints.
void Translations::flush() {
    report_counts();
    invalidation_.clear();
    cache_.clear();
    latest_units_.clear();
    counts_.clear();
    use_fpu_ = false;
    replaced_bytes_ = 0;
    waiting_for_room_.clear();
    needs_room_ = false;
}

void Translations::clear() {
    flush();
    stores_.clear();
    choose_eagerness();
    hints_.clear();
    translator_.reset();
}

}  // namespace turbo86::jit
