#include "jit/jit.h"

#include "jit/runtime.h"
#include "support/huge_pages.h"

namespace turbo86 {

namespace {

/// A program that gets as far as the JIT is going to touch most of conventional memory.
Cpu& with_low_memory_in_place(Cpu& cpu) {
    const PhysicalMemory& memory = cpu.bus.memory;
    if (memory.ram_bytes() < kMiB || !make_huge_page(memory.unchecked_backing())) {
        prefault(memory.unchecked_backing(), std::min(memory.ram_bytes(), 640 * kKiB));
    }
    return cpu;
}

}  // namespace

Jit::Jit(Cpu& cpu, Interpreter& interpreter, const JitOptions& options,
         const TranslationCache* cache)
    : runtime_(
          std::make_unique<Runtime>(with_low_memory_in_place(cpu), interpreter, options, cache)) {}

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
