#pragma once

#include <unordered_set>

#include "jit/cache/code_cache.h"
#include "jit/cache/invalidation_map.h"
#include "jit/frontend/translator.h"
#include "jit/jit.h"
#include "jit/profile_reporter.h"
#include "jit/store/program_stores.h"

namespace turbo86::jit {

/// Decides where the host code for a guest address comes from: an installed unit, an image in the
/// store, or a new translation. That is in translations.cpp. It also decides when a unit ends, and
/// learns from how it ended, which is in translations_feedback.cpp.
class Translations final : private InvalidationListener, private StoredCode {
public:
    Translations(Cpu& cpu, CodeArena& arena, const Features& features, const JitOptions& options,
                 const TranslationCache* cache, JitStatistics& statistics);

    /// Counts an execution of the block at the CPU's CS:EIP, and returns true if it is hot.
    bool is_hot() { return counts_.should_stop_at(cpu_.state.segment[Cs].base + cpu_.state.eip); }

    /// How many ticks to interpret before emitted code may run, as a program has just started.
    u64 ticks_to_wait() const {
        if (!stores_.is_out_of_date()) [[likely]] {
            return 0;
        }
        return std::max(stores_.first_tick_with_store(), cpu_.counters.ticks) - cpu_.counters.ticks;
    }
    /// Empties the code cache if that is due, because it is full or another program is running, and
    /// returns true if it did. Every Unit and BlockCache may then be gone.
    bool make_room();
    /// The host code for the CPU's CS:EIP, installed now if need be. Null if there is none yet.
    /// `is_indirect` says that a branch has missed it in the dispatch table or was not linked.
    const u8* code_for(BlockCache& blocks, u64 tick_limit, bool is_indirect);

    /// Counts a trap of the instruction at `eip`, and returns how many it has had.
    unsigned count_trap(const Unit& unit, u32 eip);
    /// Has the instruction at `eip` get at least this form when it is translated again. The CPU
    /// must be in the unit's context.
    void demote(Unit& unit, u32 eip, AccessForm form);
    /// Call when a store of `storer` has trapped on a page that holds code. That code may belong to
    /// a program that has ended, so the first time the page's units are dropped, and this returns
    /// true. Only units that come back then make the stores to that page slow.
    bool try_to_evict_page(u32 backing, const Unit& storer);

    /// Drops every unit and image, and all that has been learnt.
    void clear();
    void save() { stores_.save(); }
    /// Passes the block counters of all units on to the profiler.
    void report_counts();
    /// Says whether writes now come from the guest's instructions. The others load programs and
    /// overlays, and say nothing about how code is going to be patched.
    void set_guest_running(bool running) { guest_is_running_ = running; }

    ExecutionCounts& counts() { return counts_; }
    CodeCache& cache() { return cache_; }
    const Stubs& stubs() const { return stubs_; }
    /// True if some emitted code needs the x87 in the host's registers.
    bool use_fpu() const { return use_fpu_; }

private:
    // translations.cpp
    void choose_eagerness();
    bool follow_programs();
    u64 code_key();
    void emit_stubs_once();
    void drop_units_beyond_limit(BlockCache& blocks);
    void wait_for_room(u32 linear);
    void provide(BlockCache& blocks, u64 tick_limit);
    std::optional<ImageStore::Number> find_stored(const CodeContext& context, u32 eip);
    bool has_entry_at(const CodeContext& context, u32 eip) override;
    bool is_worth_translating_now(const CodeContext& context);
    void translate(BlockCache& blocks, u32 head, u64 max_instructions);
    Unit* install(BlockCache& blocks, ImageStore::Number number);
    void add_all_entries(Unit& unit);
    bool is_installed(ImageStore::Number number, const CodeContext& context) const;
    bool stores_uncounted_code() const { return counts_only_for_report_ && stores_.is_cached(); }
    void flush();

    // translations_feedback.cpp
    void replace(Unit& unit);
    void remove(std::span<Unit* const> units);
    void unlink(Unit& unit);
    void learn_from_predecessor(Unit& unit);
    void note_invalidation(Unit& unit);
    void code_overwritten(std::span<Unit* const> units, ByteRange written) override;
    void code_unmapped(std::span<Unit* const> units) override;

    Cpu& cpu_;
    CodeArena& arena_;
    const Features& features_;
    bool counts_ticks_;
    bool counts_only_for_report_;
    bool interprets_nothing_;
    bool acts_as_cached_;
    JitStatistics& statistics_;
    ProfileReporter reporter_;
    Stubs stubs_;
    ExecutionCounts counts_;
    Hints hints_;
    ProgramStores stores_;
    CodeCache cache_;
    GuestCodeReader reader_;
    Binding binding_;
    InvalidationMap invalidation_;
    Translator translator_;
    std::vector<Unit*> latest_units_;  // By the number of their image in the store.
    bool guest_is_running_ = false;
    bool use_fpu_ = false;
    std::unordered_set<u32> waiting_for_room_;  // The hot blocks that have found the cache full.
    bool needs_room_ = false;
    std::size_t replaced_bytes_ = 0;  // Of the units over which a service has loaded other code.
};

}  // namespace turbo86::jit
