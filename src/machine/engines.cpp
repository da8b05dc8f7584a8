#include "machine/engines.h"

#include <fmt/core.h>

#include "jit/store/cache_folder.h"
#include "support/error.h"

namespace turbo86 {

Engines::Engines(Cpu& cpu, const Settings& settings)
    : cpu_(cpu), kind_(settings.engine), options_(settings.jit), interpreter_(cpu) {
    options_.count |= settings.counts_time();
    // A threshold of the user's own asks for a particular course of translation.
    if (!settings.cache.is_on || kind_ != EngineKind::Jit ||
        options_.threshold != JitOptions{}.threshold)
        return;
    std::string folder = settings.cache.folder;
    if (folder.empty()) folder = jit::CacheFolder::default_path();
    if (folder.empty()) return;
    cache_.emplace(TranslationCache::Options{std::move(folder), settings.cache.max_bytes,
                                             settings.follows_wall_clock(), !settings.exact_ticks});
    // Without DOS, all that runs counts as one program.
    if (!settings.has_dos()) {
        cache_->start_program(settings.has_bios() ? settings.pc.boot_image : settings.cpu.rom, 0);
    }
}

std::unique_ptr<Jit> Engines::make_jit() {
    // A profile reports on the translating that its own run does.
    return std::make_unique<Jit>(cpu_, interpreter_, options_,
                                 options_.profile == nullptr ? cache() : nullptr);
}

void Engines::save_translations() {
    if (jit_ != nullptr) jit_->save_translations();
}

JitStatistics Engines::statistics() const {
    return jit_ != nullptr ? jit_->statistics() : JitStatistics();
}

void Engines::choose() {
    current_ = &interpreter_;
    if (kind_ == EngineKind::Interpreter) return;
    try {
        owned_ = make_jit();
        current_ = jit_ = owned_.get();
    } catch (const Error& error) {
        cpu_.bus.notices.once(
            fmt::format("{}; interpreting instead, which is slower", error.what()));
    }
}

}  // namespace turbo86
