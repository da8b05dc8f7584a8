#pragma once

#include <algorithm>
#include <vector>

#include "cpu/cpu.h"
#include "dos/dos.h"
#include "jit/store/translation_cache.h"

namespace turbo86 {

/// Tells the translation cache which of DOS's programs is running, so that each has its own file.
class ProgramTracker final : public DosListener {
public:
    ProgramTracker(TranslationCache& cache, const Counters& counters)
        : cache_(cache), counters_(counters) {}

private:
    void module_loaded(const LoadedModule& module) override {
        if (module.is_overlay) return;
        psps_.push_back(module.psp);
        cache_.start_program(module.host_path, counters_.ticks);
    }

    /// A program may make PSPs of its own, or end without having waited for its children.
    void process_ending(u16 psp, bool /*stays_resident*/) override {
        while (std::ranges::find(psps_, psp) != psps_.end()) {
            psps_.pop_back();
            cache_.end_program();
        }
    }

    TranslationCache& cache_;
    const Counters& counters_;
    std::vector<u16> psps_;
};

}  // namespace turbo86
