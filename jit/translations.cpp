#include "jit/translations.h"

#include <algorithm>
#include <utility>

#include "jit/analysis.h"
#include "jit/clock_loops.h"

namespace turbo86::jit {
namespace {

// A trap costs a fraction of a translation, and the next translation gains from them all.
constexpr unsigned kTrapsBeforeRetranslation = 3;

}  // namespace

Translations::Translations(Cpu& cpu, Arena& arena, const Features& features,
                           const JitOptions& options, JitStatistics& statistics)
    : cpu_(cpu),
      arena_(arena),
      features_(features),
      counts_(options.count),
      runs_nothing_cold_(options.threshold == 0),
      statistics_(statistics),
      reporter_(options.profile),
      heat_(options.threshold),
      cache_(arena, stubs_, options.cache_bytes, features.has(Feature::Linking)),
      invalidation_(cpu, hints_, [this](Unit& unit) { spoil(unit); }),
      discovery_(cpu, features,
                 {cpu.model(), features, cpu.config.counts_clocks || reporter_.is_on(),
                  reporter_.wants_calls()},
                 heat_, hints_) {}

bool Translations::make_room() {
    // Once most of the code has been loaded over, its pages are cheaper than fresh ones.
    constexpr std::size_t kWorthReusing = 32 * kKiB;
    const bool is_mostly_gone =
        replaced_bytes_ >= kWorthReusing && 2 * replaced_bytes_ >= cache_.used_bytes();
    const bool must_empty =
        runs_nothing_cold_ ? cache_.is_full() : needs_room_ || cache_.tables().is_nearly_full();
    if (!is_mostly_gone && !must_empty) return false;
    if (must_empty) ++statistics_.cache_flushes;
    flush();
    return true;
}

const u8* Translations::code_for(Space& space, u64 tick_limit, bool after_miss) {
    if (space.highest_offset > cpu_.state.segment[Cs].limit) {
        retire_all(&space);
        space.highest_offset = 0;
    }
    const u32 eip = cpu_.state.eip;
    const Target* target = space.find(eip);
    if (target == nullptr || target->code == nullptr) {
        if (cache_.is_full()) {
            turn_away(space.context.code_base + eip);
            return nullptr;
        }
        reporter_.switch_to(ProfileSink::Activity::Translating);
        translate(space, tick_limit);
        reporter_.switch_to(ProfileSink::Activity::EmittedCode);
        target = space.find(eip);
        if (target == nullptr || target->code == nullptr) return nullptr;
    }
    if (after_miss && !target->in_table) cache_.publish(space, eip);
    return target->code;
}

/// A guest whose hot code does not fit would have it translated again and again. So a full cache
/// is kept until some block has been interpreted often enough to pay for filling it anew.
void Translations::turn_away(u32 linear) {
    constexpr unsigned kArrivalsBeforeEviction = 2000;
    needs_room_ |= !turned_away_.insert(linear).second;
    heat_.cool(linear, kArrivalsBeforeEviction);
}

void Translations::translate(Space& space, u64 tick_limit) {
    // A block that is longer than the budget would be interpreted after all.
    const u64 budget = runs_nothing_cold_ && counts_ ? tick_limit - cpu_.counters.ticks : ~u64{0};
    Plan& plan = discovery_.discover(space, std::min<u64>(kMostStepsInUnit, budget));
    if (std::ranges::find(plan.steps, plan.head, &Step::eip) == plan.steps.end()) {
        constexpr unsigned kArrivalsBeforeNextTry = 200;
        return heat_.cool(space.context.code_base + plan.head, kArrivalsBeforeNextTry);
    }
    if (!translator_) {
        stubs_ = emit_stubs(arena_, cpu_);
        translator_.emplace(Workshop{cpu_, arena_, stubs_, features_, cache_.tables(),
                                     cache_.help_calls(), counts_, reporter_.is_on()});
    }
    cache_.tables().expect_entries_near(space.table + plan.head);
    analyse(plan, cpu_, features_);
    invalidation_.watch(plan.bytes);
    predict_stores_beside_code(plan, cpu_);
    slow_down_clock_loops(plan, cpu_.state);

    Unit& unit = translator_->translate(plan, space, cache_.records());
    cache_.install(unit);
    for (const Entrance& entrance : unit.entrances)
        heat_.make_hot(space.context.code_base + entrance.eip);
    invalidation_.add(unit);
    reporter_.translated(unit, plan, cache_.records());
    // Only now, so that their pages stay watched.
    for (Unit* displaced : discovery_.displaced()) {
        if (displaced->alive) retire(*displaced);
    }
    space.highest_offset = std::max(space.highest_offset, plan.highest_offset);
    use_fpu_ |= unit.uses_fpu;
    ++statistics_.translations;
    statistics_.emitted_bytes += unit.size;
}

void Translations::weaken(Unit& unit, const Site& site, AccessForm form) {
    if (!unit.alive) return;
    AccessForm& hinted = hints_.edit(site.backing).form;
    hinted = std::max(hinted, form);
    if (++unit.traps >= kTrapsBeforeRetranslation) retire(unit);
}

bool Translations::try_to_vacate(u32 backing, const Unit& storer) {
    const auto is_there = [&](const CodeSource& source) { return source.backing == backing; };
    if (std::ranges::any_of(storer.sources, is_there)) return false;
    const std::vector<Unit*> units = invalidation_.units_in_page(backing);
    if (units.empty() || std::exchange(hints_.edit(backing).was_vacated, true)) return false;
    for (Unit* unit : units) {
        heat_.forget_page(std::ranges::find_if(unit->sources, is_there)->linear);
        retire(*unit);
    }
    return true;
}

void Translations::retire(Unit& unit) {
    reporter_.report_counts(unit);
    invalidation_.remove(unit);
    cache_.retire(unit);
}

/// Code that the guest keeps changing waits twice as long each time before it is translated again.
void Translations::spoil(Unit& unit) {
    constexpr unsigned kMostDoublings = 12;
    constexpr unsigned kFirstWait = 8;
    ++statistics_.invalidations;
    reporter_.suffered(ProfileSink::Setback::Invalidation, unit, unit.head);
    if (invalidation_.guest_is_running) {
        u8& deaths = hints_.edit(unit.head_backing).deaths;
        deaths = std::min(deaths + 1U, kMostDoublings);
        for (const BlockRecord& block : unit.blocks) {
            heat_.cool(unit.space->context.code_base + block.eip, kFirstWait << deaths);
        }
    } else {
        replaced_bytes_ += unit.size;
        for (const CodeSource& source : unit.sources) heat_.forget_page(source.linear);
    }
    retire(unit);
}

void Translations::retire_all(const Space* only_of) {
    for (Unit* unit : cache_.units()) {
        if (unit->alive && (only_of == nullptr || unit->space == only_of)) retire(*unit);
    }
}

void Translations::report_counts() {
    for (Unit* unit : cache_.units()) {
        if (unit->alive) reporter_.report_counts(*unit);
    }
}

void Translations::flush() {
    retire_all(nullptr);
    cache_.clear();
    heat_.clear();
    use_fpu_ = false;
    replaced_bytes_ = 0;
    turned_away_.clear();
    needs_room_ = false;
}

void Translations::clear() {
    flush();

    hints_.clear();
    discovery_.forget();
}

}  // namespace turbo86::jit
