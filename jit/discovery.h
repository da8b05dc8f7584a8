#pragma once

#include "jit/coverage.h"
#include "jit/heat.h"
#include "jit/hints.h"
#include "jit/marks.h"
#include "jit/space.h"

namespace turbo86::jit {

/// Finds the guest code that belongs in one unit: what the head reaches by direct jumps and by
/// returning from calls, as far as it is warm and has no translation yet.
///
/// Where the guest falls from one unit into another, the host has a jump to make. Such units are
/// joined, as long as that adds no more than an eighth to the work of translating.
class Discovery {
public:
    Discovery(Cpu& cpu, const Features& features, Coverage coverage, const Heat& heat, Hints& hints)
        : cpu_(cpu), features_(features), coverage_(coverage), heat_(heat), hints_(hints) {}

    /// Plans a unit at the CPU's CS:EIP. The plan has no steps if nothing there can be translated.
    /// It stays valid until the next call.
    Plan& discover(const Space& space, unsigned most_steps);

    /// The units that should be retired for the last plan: those that it has absorbed, and those
    /// that hold a call which it wanted too. The host can predict the return for only one copy of a
    /// call.
    const std::vector<Unit*>& displaced() const { return displaced_; }

    void forget() { credit_ = kFirstCredit; }

private:
    static constexpr i64 kFirstCredit = 1500;

    void absorb_predecessors();
    void absorb(Unit* unit);
    void fall_into(u32 eip);
    void follow(u32 eip);
    bool is_foreign(u32 eip) const;
    bool is_displaced(const Unit* unit) const;
    bool is_entered_from_outside(u32 eip) const;
    void claim_call(const Step& step);
    void want(u32 eip);
    bool read_step(Step& step);
    void sort_steps();
    const CodeSource* source_of(u32 linear);
    void choose_handling(Step& step);
    void apply_rewrites(Step& step);
    void note_bytes(const Step& step);
    void form_blocks();
    void connect_blocks();

    Cpu& cpu_;
    const Features& features_;
    Coverage coverage_;
    const Heat& heat_;
    Hints& hints_;

    const Space* space_ = nullptr;
    unsigned most_steps_ = 0;
    Plan plan_;
    Marks marks_;
    std::vector<std::span<const Step>> runs_;  // What each call of follow() has added to the plan.
    std::vector<Step> sorted_;
    std::vector<u8> arrivals_;  // For each block.
    std::vector<u32> wanted_;   // Every address that starts a block, in the order of discovery.
    std::vector<CodeSource> seen_pages_;
    std::vector<Unit*> displaced_;
    unsigned absorbed_steps_ = 0;
    i64 credit_ = kFirstCredit;  // The steps that may be translated a second time.
};

}  // namespace turbo86::jit
