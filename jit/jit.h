#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cpu/cpu.h"
#include "cpu/engine.h"
#include "jit/ir/features.h"

namespace turbo86 {

class Interpreter;
class ProfileSink;
class TranslationCache;

struct JitOptions {
    /// Emitted code keeps Cpu::counters exact and stops exactly at the tick limit.
    bool count = false;
    /// How often a block is interpreted before it is translated. With 0, nothing runs cold.
    unsigned threshold = 20;
    /// When the code cache is full it is emptied, and the run goes on.
    std::size_t cache_bytes = 32 * kMiB;
    /// Names from jit_features() to do without.
    std::vector<std::string> disabled;
    /// For the fuzzer: code is translated as that of a cached program is, and each new unit is
    /// saved and loaded again before it is installed.
    bool acts_as_cached = false;
    ProfileSink* profile = nullptr;
};

struct JitStatistics {
    /// Those that ran as emitted code, not through the interpreter. Needs JitOptions::count.
    u64 translated_instructions = 0;
    u64 translations = 0;
    /// The units that came from the cache on disk, and so are not among `translations`.
    u64 cached_units = 0;
    u64 invalidations = 0;
    u64 traps = 0;
    u64 cache_flushes = 0;
    u64 emitted_bytes = 0;
};

/// Interprets cold code, and translates what repeats.
class Jit final : public Engine {
public:
    /// Throws Error, with the reason, if this host cannot run emitted code. `interpreter` works on
    /// the same `cpu`. With a `cache`, which must outlive the JIT, translations are kept between
    /// runs.
    Jit(Cpu& cpu, Interpreter& interpreter, const JitOptions& options,
        const TranslationCache* cache = nullptr);
    ~Jit() override;

    Stop run(u64 tick_limit) override;

    const JitStatistics& statistics() const;

    /// The host code of each live translation of the instruction at `cs_base`:`eip`, where it
    /// lies in the code cache.
    std::vector<std::span<const u8>> host_code_at(u32 cs_base, u32 eip) const;

    /// Writes what is new to the cache on disk, if there is one. Call it once, at the end of the
    /// run.
    void save_translations();

    /// Drops every translation and all that has been learnt of the guest.
    void forget_everything();

private:
    class Runtime;
    std::unique_ptr<Runtime> runtime_;
};

}  // namespace turbo86
