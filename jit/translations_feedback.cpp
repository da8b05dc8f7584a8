// How units end, and what the next translation of their code learns from that.
#include <algorithm>
#include <utility>

#include "jit/frontend/patch_analysis.h"
#include "jit/translations.h"

namespace turbo86::jit {

unsigned Translations::count_trap(const Unit& unit, u32 eip) {
    u8& traps = hints_.edit(unit.backing_of(eip)).traps;
    return traps = std::min(traps + 1, 0xFF);
}

void Translations::demote(Unit& unit, u32 eip, AccessForm form) {
    if (!unit.alive) return;
    AccessForm& hinted = hints_.edit(unit.backing_of(eip)).form;
    hinted = std::max(hinted, form);
    if (counts_.is_eager()) {
        // The unit may not run again before it is saved, and then the next run would trap too.
        replace(unit);
        if (!cache_.is_full())
            translate(*unit.blocks, unit.image->head, tuning::kMaxUnitInstructions);
    } else if (++unit.demotions >= tuning::kTrapsBeforeRetranslation) {
        replace(unit);
    }
}

/// Removes a live unit for good, as a better translation of its code is due.
void Translations::replace(Unit& unit) {
    restore_hints(*unit.image, unit.code_base, unit.sources, hints_);
    stores_.current().drop(unit.stored_as);
    remove(std::array{&unit});
}

bool Translations::try_to_evict_page(u32 backing, const Unit& storer) {
    const auto is_there = [&](const CodeSource& source) { return source.backing == backing; };
    // With a cache, no code of another program is installed.
    if (counts_.is_eager() || std::ranges::any_of(storer.sources, is_there)) return false;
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
    for (Unit* unit : units) unit->was_patched = true;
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

/// Call when the guest comes to the code of a unit that a small store has invalidated.
void Translations::learn_from_predecessor(Unit& unit) {
    if (!std::exchange(unit.was_patched, false) ||
        !binding_.bind(*unit.image, unit.blocks->context)) {
        return;
    }
    if (!learn_from_patches(binding_, cpu_.decoder, hints_)) return;
    restore_hints(*unit.image, unit.code_base, binding_.sources(), hints_);
    stores_.current().drop(unit.stored_as);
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
    // A cached program's first changes are usually those that it makes in every run.
    unsigned wait = (counts_.is_eager() ? 1 : 2 * tuning::kFirstBackOff) << (invalidations - 1);
    if (unit.was_reinstalled) wait = std::min(wait, tuning::kMaxBackOffOfKnownCode);
    for (const Safepoint& safepoint : image.safepoints()) {
        if (safepoint.starts_block) counts_.back_off(unit.code_base + unit.eip_of(safepoint), wait);
    }
}

}  // namespace turbo86::jit
