#include "jit/x64/translator.h"

#include <algorithm>

#include "jit/x64/emitter.h"

namespace turbo86::jit {

Translator::Translator(const Workshop& workshop)
    : workshop_(workshop), assembly_(std::make_unique<Assembly>()) {}

Translator::~Translator() = default;

std::unique_ptr<Unit> Translator::translate(const Plan& plan, Space& space) {
    auto unit = std::make_unique<Unit>();
    unit->space = &space;
    unit->code = workshop_.arena.next();
    unit->head_backing = std::ranges::find(plan.steps, plan.head, &Step::eip)->backing;
    unit->head = plan.head;
    unit->step_count = plan.steps.size();
    unit->roots = plan.roots;
    unit->wide = plan.wide;
    unit->sources = plan.sources;
    unit->bytes = plan.bytes;
    unit->sites.reserve(plan.steps.size() + 2 * plan.blocks.size());

    assembly_->start(unit->code);
    Emitter(workshop_, *assembly_, plan, *unit).emit_unit();
    unit->size = assembly_->offset();
    workshop_.arena.append(assembly_->bytes());
    return unit;
}

}  // namespace turbo86::jit
