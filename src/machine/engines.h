#pragma once

#include <memory>
#include <optional>

#include "interp/interpreter.h"
#include "machine/settings.h"

namespace turbo86 {

/// The interpreter, the JIT, and the choice of what runs.
class Engines {
public:
    Engines(Cpu& cpu, const Settings& settings);

    Interpreter& interpreter() { return interpreter_; }

    /// Returns the engine that runs the guest. The first call makes the JIT, if that is wanted and
    /// this host allows it.
    Engine& current() {
        if (current_ == nullptr) choose();
        return *current_;
    }
    /// Returns the JIT, or null unless current() has made one.
    Jit* jit() const { return jit_; }

    /// Returns the JIT's statistics, which are all zero if there is no JIT.
    JitStatistics statistics() const;

    /// Runs `engine` from now on. It may wrap what current() gave before, or make engines of its
    /// own, in which case no JIT is made here, and `own_jit` is the one to report on.
    void replace(Engine& engine, Jit* own_jit = nullptr) {
        current_ = &engine;
        if (own_jit != nullptr) jit_ = own_jit;
    }

    /// A JIT would start by interpreting, so the interpreter can stand in until one is worth
    /// making.
    bool can_start_cold() const { return current_ == nullptr && options_.threshold != 0; }

    /// For the JIT that is yet to be made.
    JitOptions& jit_options() { return options_; }

    /// Null unless translations are kept between runs.
    TranslationCache* cache() { return cache_ ? &*cache_ : nullptr; }
    /// Makes a JIT with these options and this cache. Throws Error if the host cannot run one.
    std::unique_ptr<Jit> make_jit();
    /// Writes the JIT's new translations to the cache. A second call does nothing.
    void save_translations();

private:
    void choose();

    Cpu& cpu_;
    EngineKind kind_;
    JitOptions options_;
    std::optional<TranslationCache> cache_;
    Interpreter interpreter_;
    std::unique_ptr<Jit> owned_;
    Jit* jit_ = nullptr;
    Engine* current_ = nullptr;
};

}  // namespace turbo86
