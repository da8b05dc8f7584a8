#pragma once

#include "jit/cache/code_cache.h"
#include "jit/cache/guest_code.h"
#include "jit/cache/hints.h"
#include "jit/frontend/address_marks.h"
#include "jit/frontend/execution_counts.h"
#include "jit/x64/coverage.h"

namespace turbo86::jit {

/// Tells Discovery of the images that are not installed yet, or whose entry points are not all
/// in the BlockCache.
class StoredCode {
public:
    virtual ~StoredCode() = default;
    /// True if an image that is right for the guest's bytes can be entered at `eip`.
    virtual bool has_entry_at(const CodeContext& context, u32 eip) = 0;
};

/// Finds the guest code that belongs in one unit: what the head reaches by direct jumps and by
/// returning from calls, as far as it is warm and has no translation yet. In a cached program all
/// code counts as warm, so a unit is usually a whole function.
///
/// Where the guest falls from one unit into another, the host has a jump to make. Such units are
/// merged, as long as that adds only a small share to the work of translating.
class Discovery {
public:
    /// What discovery consults besides the guest's memory.
    struct Sources {
        const CodeCache& cache;
        const ExecutionCounts& counts;
        Hints& hints;
        StoredCode& stored;
    };

    Discovery(Cpu& cpu, const EmitterCoverage& coverage, const Sources& sources)
        : cpu_(cpu),
          coverage_(coverage),
          cache_(sources.cache),
          counts_(sources.counts),
          hints_(sources.hints),
          stored_(sources.stored),
          reader_(cpu) {}

    /// Plans a unit for `head` in the CPU's present context, which is that of `blocks`. The plan
    /// lacks the head if that cannot be translated. It stays valid until the next call.
    UnitPlan& discover(const BlockCache& blocks, u32 head, unsigned max_instructions);

    /// Makes the plan of an image again, once its hints have been restored. Null if the guest's
    /// bytes no longer give the same instructions.
    UnitPlan* plan_of(const BlockCache& blocks, const UnitImage& image);

    /// The units that the last plan replaces: those that were merged into it, and those that hold a
    /// call which it holds too. The host can predict the return for only one copy of a call.
    const std::vector<Unit*>& displaced() const { return displaced_; }

    void reset() { merge_credit_ = tuning::kFirstMergeCredit; }

private:
    void start(const BlockCache& blocks, u32 head);
    void merge_predecessors();
    void try_to_merge(Unit* unit);
    void fall_into(u32 eip);
    void follow(u32 eip);
    bool belongs_in_unit(u32 eip);
    void cut_off_polling_loops();
    bool is_foreign(u32 eip) const;
    bool is_displaced(const Unit* unit) const;
    bool is_entered_from_outside(u32 eip) const;
    void claim_call(const PlannedInstruction& planned);
    void start_block_at(u32 eip);
    bool decode(PlannedInstruction& planned);
    void choose_handling(PlannedInstruction& planned);
    void apply_rewrites(PlannedInstruction& planned);
    void sort_instructions();
    void form_blocks();
    void connect_blocks();
    // dispatch_copies.cpp
    void copy_dispatches();
    bool read_dispatch(u32 eip, std::vector<PlannedInstruction>& dispatch);

    Cpu& cpu_;
    EmitterCoverage coverage_;
    const CodeCache& cache_;
    const ExecutionCounts& counts_;
    Hints& hints_;
    StoredCode& stored_;
    GuestCodeReader reader_;

    const BlockCache* blocks_ = nullptr;
    unsigned max_instructions_ = 0;
    bool guards_opcodes_ = false;  // The guest keeps patching opcodes all over this unit.
    UnitPlan plan_;
    AddressMarks marks_;
    // What each call of follow() has added to the plan.
    std::vector<std::span<const PlannedInstruction>> runs_;
    std::vector<PlannedInstruction> sorted_;
    std::vector<u8> predecessor_counts_;  // For each block, up to 2.
    std::vector<u32> block_starts_;       // In the order of their discovery.
    std::vector<Unit*> displaced_;
    unsigned merged_instructions_ = 0;
    // How many instructions may still be translated a second time.
    i64 merge_credit_ = tuning::kFirstMergeCredit;
};

}  // namespace turbo86::jit
