#pragma once

#include <string>
#include <vector>

#include "support/types.h"

namespace turbo86 {

/// Asks a Jit to keep its translations between runs, and tells it which programs are running. The
/// machine fills it in from the start of the run, when there may be no Jit yet.
class TranslationCache {
public:
    static constexpr u64 kDefaultMaxBytes = 512 * u64{kMiB};

    struct Options {
        std::string folder;
        u64 max_bytes = kDefaultMaxBytes;
        /// JitOptions::count is on only for a report. The JIT then uses and fills the cache of a
        /// run that does not count, so that the report describes such a run.
        bool counts_only_for_report = false;
        /// A program's first instructions are interpreted, so that a small one costs no system
        /// call.
        bool interprets_start = true;
    };

    struct Program {
        std::string host_path;  ///< Empty for one that has no file, such as the built-in shell.
        u64 start_tick = 0;
        u64 serial = 0;  ///< No two programs of a run have the same.
    };

    explicit TranslationCache(Options options) : options_(std::move(options)) {}

    const Options& options() const { return options_; }

    /// Call when a program starts, or an image boots, at this value of Counters::ticks.
    void start_program(std::string host_path, u64 tick) {
        programs_.push_back({std::move(host_path), tick, ++changes_});
    }
    /// Call when the latest program ends, and its parent goes on.
    void end_program() {
        programs_.pop_back();
        ++changes_;
    }

    /// The running program is the last, and each is the child of the one before.
    const std::vector<Program>& programs() const { return programs_; }
    /// A number that grows whenever programs() changes.
    u64 changes() const { return changes_; }

private:
    Options options_;
    std::vector<Program> programs_;
    u64 changes_ = 0;
};

}  // namespace turbo86
