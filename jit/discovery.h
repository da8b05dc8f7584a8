#pragma once

#include "jit/coverage.h"
#include "jit/heat.h"
#include "jit/hints.h"
#include "jit/plan.h"
#include "jit/space.h"

namespace turbo86::jit {

/// Finds the guest code that belongs in one unit: what the head reaches by direct jumps and by
/// returning from calls, as far as it has run before and has no translation yet.
class Discovery {
public:
    Discovery(Cpu& cpu, const Features& features, Coverage coverage, const Heat& heat, Hints& hints)
        : cpu_(cpu), features_(features), coverage_(coverage), heat_(heat), hints_(hints) {}

    /// Plans a unit at the CPU's CS:EIP. The plan has no steps if nothing there can be translated.
    /// It stays valid until the next call.
    Plan& discover(const Space& space, unsigned most_steps);

    /// The units that hold a call which the last plan wanted too. The host can predict the return
    /// for only one copy of a call, so they should be retired and then share it.
    const std::vector<Unit*>& rivals() const { return rivals_; }

private:
    void follow(u32 eip);
    bool is_foreign(u32 eip) const;
    void claim_call(const Step& step);
    void want(u32 eip);
    std::optional<Step> read_step(u32 eip);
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
    std::vector<u32> wanted_;  // Every address that starts a block, in the order of discovery.
    std::vector<CodeSource> seen_pages_;
    std::vector<Unit*> rivals_;
};

}  // namespace turbo86::jit
