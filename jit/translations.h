#pragma once

#include <unordered_set>

#include "jit/cache/code_cache.h"
#include "jit/cache/invalidation_map.h"
#include "jit/frontend/translator.h"
#include "jit/jit.h"
#include "jit/profile_reporter.h"

namespace turbo86::jit {

/// Decides what is translated and when a translation ends, and learns from how it ended.
class Translations final : private InvalidationListener {
public:
    Translations(Cpu& cpu, CodeArena& arena, const Features& features, const JitOptions& options,
                 JitStatistics& statistics);

    /// Counts an execution of the block at the CPU's CS:EIP, and returns true if it is hot.
    bool is_hot() { return counts_.should_stop_at(cpu_.state.segment[Cs].base + cpu_.state.eip); }

    /// Empties the code cache if that is due, and returns true if it did. Every Unit and BlockCache
    /// may then be gone.
    bool make_room();
    /// The host code for the CPU's CS:EIP, translated now if need be. Null if there can be none.
    /// `is_indirect` says that a branch has missed it in the dispatch table or was not linked.
    const u8* code_for(BlockCache& blocks, u64 tick_limit, bool is_indirect);

    /// Counts a trap of the instruction at `eip`, and returns how many it has had.
    unsigned count_trap(const Unit& unit, u32 eip);
    /// Has the instruction at `eip` get at least this form when it is translated again.
    void demote(Unit& unit, u32 eip, AccessForm form);
    /// Call when a store of `storer` has trapped on a page that holds code. That code may belong to
    /// a program that has ended, so the first time the page's units are dropped, and this returns
    /// true. Only units that come back then make the stores to that page slow.
    bool try_to_evict_page(u32 backing, const Unit& storer);

    /// Drops every unit and all that has been learnt.
    void clear();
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
    void wait_for_room(u32 linear);
    void translate(BlockCache& blocks, u64 tick_limit);
    void install(BlockCache& blocks);
    void remove(std::span<Unit* const> units);
    void unlink(Unit& unit);
    void note_invalidation(Unit& unit);
    void flush();

    void code_overwritten(std::span<Unit* const> units, ByteRange written) override;
    void code_unmapped(std::span<Unit* const> units) override;

    Cpu& cpu_;
    CodeArena& arena_;
    bool counts_ticks_;
    bool interprets_nothing_;
    JitStatistics& statistics_;
    ProfileReporter reporter_;
    Stubs stubs_;
    ExecutionCounts counts_;
    Hints hints_;
    BumpAllocator images_;
    CodeCache cache_;
    Binding binding_;
    InvalidationMap invalidation_;
    Translator translator_;
    bool guest_is_running_ = false;
    bool use_fpu_ = false;
    std::unordered_set<u32> waiting_for_room_;  // The hot blocks that have found the cache full.
    bool needs_room_ = false;
    std::size_t replaced_bytes_ = 0;  // Of the units over which a service has loaded other code.
};

}  // namespace turbo86::jit
