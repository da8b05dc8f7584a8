#include "jit/profile_reporter.h"

#include <utility>

#include "jit/cache/block_cache.h"

namespace turbo86::jit {
namespace {

CodeOrigin origin_in(const Unit& unit, u32 eip) {
    const CodeContext& context = unit.blocks->context;
    return {context.code_base, eip, static_cast<u16>(context.code_selector),
            context.mode.code32 != 0};
}

/// The guest bytes from the instruction at `safepoints.front()` to the end of its block.
u32 bytes_to_end_of_block(std::span<const Safepoint> safepoints) {
    u32 size = 0;
    for (const Safepoint& safepoint : safepoints) {
        size += safepoint.length;
        if (safepoint.ends_block) break;
    }
    return size;
}

}  // namespace

void ProfileReporter::installed(const Unit& unit) const {
    if (!is_on()) return;
    sink_->translated(origin_in(unit, unit.image->head),
                      {unit.code, unit.image->host_code().size()});
}

void ProfileReporter::suffered(ProfileSink::Setback setback, const Unit& unit, u32 eip) const {
    if (is_on()) sink_->suffered(setback, origin_in(unit, eip));
}

void ProfileReporter::report_counts(Unit& unit) const {
    if (!is_on()) return;
    const std::span safepoints = unit.image->safepoints();
    std::span<const u8> code = unit.image->guest_bytes();
    i64* block_count = unit.block_counts.data();
    for (u32 index = 0; index < safepoints.size(); ++index) {
        const Safepoint& here = safepoints[index];
        if (!here.is_instruction()) continue;
        const auto report = [&](i64& counter) {
            if (counter == 0) return;
            sink_->ran(origin_in(unit, unit.eip_of(here)),
                       code.first(bytes_to_end_of_block(safepoints.subspan(index))),
                       std::exchange(counter, 0));
        };
        if (here.starts_block) report(*block_count++);
        report(unit.corrections[index]);
        code = code.subspan(here.length);
    }
}

}  // namespace turbo86::jit
