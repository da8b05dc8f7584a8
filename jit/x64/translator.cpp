#include "jit/x64/translator.h"

#include <algorithm>

#include "jit/x64/emitter.h"

namespace turbo86::jit {

Translator::Translator(const Workshop& workshop)
    : workshop_(workshop), draft_(std::make_unique<Draft>()) {}

Translator::~Translator() = default;

Unit& Translator::translate(const Plan& plan, Space& space, RecordPool& records) {
    Unit& unit = records.make<Unit>(1).front();
    unit.space = &space;
    unit.code = workshop_.arena.next();
    unit.head = plan.head;
    unit.head_backing = std::ranges::find(plan.steps, plan.head, &Step::eip)->backing;
    unit.step_count = plan.steps.size();
    unit.wide = plan.wide;
    unit.roots = records.copy(plan.roots);
    unit.sources = records.copy(plan.sources);
    unit.bytes = records.copy(plan.bytes);
    unit.blocks = records.make<BlockRecord>(plan.blocks.size());

    draft_->start(unit.code);
    Emitter(workshop_, *draft_, plan, unit).emit_unit();
    unit.size = draft_->assembly.offset();
    unit.sites = records.copy(draft_->sites);
    unit.entrances = records.copy(draft_->entrances);
    unit.landings = records.copy(draft_->landings);
    unit.exits = records.copy(draft_->exits);
    unit.x87_edges = records.copy(draft_->x87_edges);
    workshop_.arena.append(draft_->assembly.bytes());
    return unit;
}

}  // namespace turbo86::jit
