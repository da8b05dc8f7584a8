#include "jit/translations.h"

#include <algorithm>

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

const u8* Translations::code_for(const Context& context, u64 tick_limit, bool after_miss) {
    if (cache_.is_full()) {
        ++statistics_.cache_flushes;
        flush();
    }
    Space& space = cache_.tables().space_for(context);
    if (space.highest_offset > cpu_.state.segment[Cs].limit) {
        retire_all(&space);
        space.highest_offset = 0;
    }
    const u32 eip = cpu_.state.eip;
    const Target* target = space.find(eip);
    if (target == nullptr || target->code == nullptr) {
        reporter_.switch_to(ProfileSink::Activity::Translating);
        translate(space, tick_limit);
        reporter_.switch_to(ProfileSink::Activity::EmittedCode);
        target = space.find(eip);
        if (target == nullptr || target->code == nullptr) return nullptr;
    }
    if (after_miss && !target->in_table) cache_.publish(space, eip);
    return target->code;
}

void Translations::translate(Space& space, u64 tick_limit) {
    // A block that is longer than the budget would be interpreted after all.
    const u64 budget = runs_nothing_cold_ && counts_ ? tick_limit - cpu_.counters.ticks : ~u64{0};
    Plan& plan = discovery_.discover(space, std::min<u64>(kMostStepsInUnit, budget));
    if (std::ranges::find(plan.steps, plan.head, &Step::eip) == plan.steps.end()) {
        constexpr unsigned kArrivalsBeforeNextTry = 200;
        if (!runs_nothing_cold_)
            heat_.cool(space.context.code_base + plan.head, kArrivalsBeforeNextTry);
        return;
    }
    if (!translator_) {
        stubs_ = emit_stubs(arena_, cpu_);
        translator_.emplace(Workshop{cpu_, arena_, stubs_, features_, cache_.tables(),
                                     cache_.help_calls(), counts_, reporter_.is_on()});
    }
    analyse(plan, cpu_, features_);
    invalidation_.watch(plan.bytes);
    predict_stores_beside_code(plan, cpu_);
    slow_down_clock_loops(plan, cpu_.state);

    Unit& unit = cache_.install(translator_->translate(plan, space));
    invalidation_.add(unit);
    reporter_.translated(unit, plan);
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
    unsigned wait = 0;
    if (invalidation_.guest_is_running && !runs_nothing_cold_) {
        u8& deaths = hints_.edit(unit.head_backing).deaths;
        deaths = std::min(deaths + 1U, kMostDoublings);
        wait = kFirstWait << deaths;
    }
    for (const BlockRecord& block : unit.blocks) {
        heat_.cool(unit.space->context.code_base + block.eip, wait);
    }
    retire(unit);
}

void Translations::retire_all(const Space* only_of) {
    for (const auto& unit : cache_.units()) {
        if (unit->alive && (only_of == nullptr || unit->space == only_of)) retire(*unit);
    }
}

void Translations::report_counts() {
    for (const auto& unit : cache_.units()) {
        if (unit->alive) reporter_.report_counts(*unit);
    }
}

void Translations::flush() {
    retire_all(nullptr);
    cache_.clear();
    heat_.clear();
    use_fpu_ = false;
}

void Translations::clear() {
    flush();

    hints_.clear();
    discovery_.forget();
}

}  // namespace turbo86::jit
