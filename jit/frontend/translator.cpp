#include "jit/frontend/translator.h"

#include "jit/frontend/analysis.h"
#include "jit/frontend/clock_loops.h"
#include "jit/frontend/segment_forms.h"
#include "jit/x64/unit_emitter.h"

namespace turbo86::jit {

Translator::Translator(Cpu& cpu, const JitState& state, const Stubs& stubs,
                       const Discovery::Sources& sources, const EmitterCoverage& coverage,
                       bool profiles)
    : cpu_(cpu),
      state_(state),
      stubs_(stubs),
      features_(coverage.features),
      profiles_(profiles),
      discovery_(cpu, coverage, sources) {}

Translator::~Translator() = default;

const UnitImage* Translator::emit(const UnitPlan& plan, bool counts) {
    if (builder_ == nullptr) builder_ = std::make_unique<UnitBuilder>();
    return emit_unit(plan, {cpu_, state_, stubs_, features_, counts, profiles_}, *builder_);
}

const UnitImage* Translator::add_counting(const BlockCache& blocks, const UnitImage& image) {
    UnitPlan* plan = discovery_.plan_of(blocks, image);
    if (plan == nullptr) return nullptr;
    analyse(*plan, cpu_.model(), features_);
    return emit(*plan, true);
}

const UnitImage* Translator::translate(const BlockCache& blocks, u32 head,
                                       unsigned max_instructions, bool counts) {
    // A plan whose host code is too long for an image is made again at half the size.
    for (; max_instructions != 0; max_instructions /= 2) {
        UnitPlan& plan = discovery_.discover(blocks, head, max_instructions);
        if (std::ranges::find(plan.instructions, head, &PlannedInstruction::eip) ==
            plan.instructions.end()) {
            break;
        }
        analyse(plan, cpu_.model(), features_);
        predict_stores_beside_code(plan, cpu_);
        predict_probed_accesses(plan, cpu_.state);
        slow_down_clock_loops(plan, cpu_.state);
        if (const UnitImage* image = emit(plan, counts)) return image;
    }
    return nullptr;
}

}  // namespace turbo86::jit
