#include "jit/jit.h"

#include "jit/runtime.h"

namespace turbo86 {

Jit::Jit(Cpu& cpu, Interpreter& interpreter, const JitOptions& options,
         const TranslationCache* cache)
    : runtime_(std::make_unique<Runtime>(cpu, interpreter, options, cache)) {
    // A program that gets as far as the JIT is going to touch most of conventional memory.
    cpu.bus.memory.expect_heavy_use(0);
}

Jit::~Jit() = default;

Stop Jit::run(u64 tick_limit) { return runtime_->run(tick_limit); }

const JitStatistics& Jit::statistics() const { return runtime_->statistics; }

std::vector<std::span<const u8>> Jit::host_code_at(u32 cs_base, u32 eip) const {
    std::vector<std::span<const u8>> found;
    for (const jit::Unit* unit : runtime_->translations().cache().units()) {
        if (!unit->alive || unit->code_base != cs_base) continue;
        const std::span safepoints = unit->image->safepoints();
        for (auto here = safepoints.begin(); here != safepoints.end(); ++here) {
            if (!here->is_instruction() || unit->eip_of(*here) != eip) continue;
            found.emplace_back(unit->code + here->host, unit->code + std::next(here)->host);
        }
    }
    return found;
}

void Jit::save_translations() { runtime_->translations().save(); }

void Jit::forget_everything() { runtime_->forget_everything(); }

}  // namespace turbo86
