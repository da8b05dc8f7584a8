#include "jit/frontend/translator.h"

#include "jit/frontend/analysis.h"
#include "jit/frontend/clock_loops.h"
#include "jit/frontend/segment_forms.h"
#include "jit/x64/unit_emitter.h"

namespace turbo86::jit {

Translator::Translator(Cpu& cpu, const JitState& state, const Stubs& stubs, const Options& options,
                       const ExecutionCounts& counts, Hints& hints)
    : cpu_(cpu),
      state_(state),
      stubs_(stubs),
      options_(options),
      discovery_(cpu, options.coverage, counts, hints) {}

Translator::~Translator() = default;

const UnitImage* Translator::translate(const BlockCache& blocks, u32 head,
                                       unsigned max_instructions) {
    const Features& features = options_.coverage.features;
    const EmitSettings settings{cpu_, state_, stubs_, features, options_.counts, options_.profiles};
    if (builder_ == nullptr) builder_ = std::make_unique<UnitBuilder>();
    // A plan whose host code is too long for an image is made again at half the size.
    for (; max_instructions != 0; max_instructions /= 2) {
        UnitPlan& plan = discovery_.discover(blocks, head, max_instructions);
        if (std::ranges::find(plan.instructions, head, &PlannedInstruction::eip) ==
            plan.instructions.end()) {
            break;
        }
        analyse(plan, cpu_.model(), features);
        predict_stores_beside_code(plan, cpu_);
        predict_probed_accesses(plan, cpu_.state);
        slow_down_clock_loops(plan, cpu_.state);
        if (const UnitImage* image = emit_unit(plan, settings, *builder_)) return image;
    }
    return nullptr;
}

}  // namespace turbo86::jit
