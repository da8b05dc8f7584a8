#pragma once

#include <unordered_set>

#include "jit/code_cache.h"
#include "jit/discovery.h"
#include "jit/invalidation_map.h"
#include "jit/jit.h"
#include "jit/reporter.h"
#include "jit/x64/translator.h"

namespace turbo86::jit {

/// Decides what is translated and when a translation ends, and learns from how it ended.
class Translations {
public:
    Translations(Cpu& cpu, Arena& arena, const Features& features, const JitOptions& options,
                 JitStatistics& statistics);

    /// Counts an arrival at the CPU's CS:EIP, and tells whether code should be looked for there.
    bool is_hot() { return heat_.arrive(cpu_.state.segment[Cs].base + cpu_.state.eip); }

    /// Empties the cache if that is due, and tells whether it did. That ends every Unit and Space.
    bool make_room();
    /// The code for the CPU's CS:EIP, translated now if need be. Null if there can be none.
    const u8* code_for(Space& space, u64 tick_limit, bool after_miss);

    /// The instruction at `site` should have at least this form.
    void weaken(Unit& unit, const Site& site, AccessForm form);

    /// A store has trapped on this page. Its code may be that of a program that has ended, so the
    /// first time its units are dropped, and only those that come back make stores there slow.
    bool try_to_vacate(u32 backing, const Unit& storer);

    void clear();
    void report_counts();
    void set_guest_running(bool running) { invalidation_.guest_is_running = running; }

    Heat& heat() { return heat_; }
    CodeCache& cache() { return cache_; }
    const Stubs& stubs() const { return stubs_; }
    /// Some emitted code needs the x87 in the host's registers.
    bool use_fpu() const { return use_fpu_; }

private:
    void turn_away(u32 linear);
    void translate(Space& space, u64 tick_limit);
    void retire(Unit& unit);
    void spoil(Unit& unit);
    void retire_all(const Space* only_of);
    void flush();

    Cpu& cpu_;
    Arena& arena_;
    const Features& features_;
    bool counts_;
    bool runs_nothing_cold_;
    JitStatistics& statistics_;
    Reporter reporter_;
    Stubs stubs_;
    Heat heat_;
    Hints hints_;
    CodeCache cache_;
    InvalidationMap invalidation_;
    Discovery discovery_;
    std::optional<Translator> translator_;  // Made with the stubs, when first needed.
    bool use_fpu_ = false;
    std::unordered_set<u32> turned_away_;  // The hot blocks that have found the cache full.
    bool needs_room_ = false;
    std::size_t replaced_bytes_ = 0;  // Of the units over which a service has loaded other code.
};

}  // namespace turbo86::jit
