#include "jit/reporter.h"

#include <utility>

#include "jit/space.h"

namespace turbo86::jit {
namespace {

CodeOrigin origin_in(const Unit& unit, u32 eip) {
    const Context& context = unit.space->context;
    return {context.code_base, eip, static_cast<u16>(context.code_selector),
            context.mode.code32 != 0};
}

}  // namespace

void Reporter::translated(Unit& unit, const Plan& plan, RecordPool& records) const {
    if (!is_on()) return;
    unit.corrections = records.make<i64>(unit.sites.size());
    std::vector<u8> code;
    for (const Step& step : plan.steps) {
        code.insert(code.end(), step.bytes.begin(), step.bytes.begin() + step.instruction.length);
    }
    unit.guest_code = records.copy(code);
    sink_->translated(origin_in(unit, plan.head), {unit.code, unit.size});
}

void Reporter::suffered(ProfileSink::Setback setback, const Unit& unit, u32 eip) const {
    if (is_on()) sink_->suffered(setback, origin_in(unit, eip));
}

void Reporter::report_counts(Unit& unit) const {
    if (!is_on()) return;
    std::span<const u8> code = unit.guest_code;
    u32 site = 0;
    for (BlockRecord& block : unit.blocks) {
        const auto report_from = [&](u32 eip, i64 count) {
            if (count != 0)
                sink_->ran(origin_in(unit, eip), code.first(block.size).subspan(eip - block.eip),
                           count);
        };
        report_from(block.eip, std::exchange(block.executions, 0));
        for (bool more = true; more; ++site) {
            const Site& here = unit.sites[site];
            if (!here.is_instruction) continue;
            report_from(here.eip, std::exchange(unit.corrections[site], 0));
            more = here.unrun > 1;
        }
        code = code.subspan(block.size);
    }
}

}  // namespace turbo86::jit
