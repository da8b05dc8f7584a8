#pragma once

#include <memory>

#include "jit/frontend/discovery.h"
#include "jit/x64/jit_state.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

class UnitBuilder;

/// Runs the stages that turn guest code into a UnitImage: discovery, analysis and emission.
class Translator {
public:
    struct Options {
        EmitterCoverage coverage;
        bool counts;    ///< See JitOptions::count.
        bool profiles;  ///< Emitted code counts how often each block runs.
    };

    /// `stubs` must have been emitted by the time of the first translate().
    Translator(Cpu& cpu, const JitState& state, const Stubs& stubs, const Options& options,
               const ExecutionCounts& counts, Hints& hints);
    ~Translator();

    /// Translates the code at `head` in the CPU's present context, which is that of `blocks`. The
    /// image stays valid until the next call. Null if no unit can start there.
    const UnitImage* translate(const BlockCache& blocks, u32 head, unsigned max_instructions);

    /// The installed units that the last image replaces.
    const std::vector<Unit*>& displaced() const { return discovery_.displaced(); }

    void reset() { discovery_.reset(); }

private:
    Cpu& cpu_;
    const JitState& state_;
    const Stubs& stubs_;
    Options options_;
    Discovery discovery_;
    std::unique_ptr<UnitBuilder> builder_;  // It is made when it is first needed.
};

}  // namespace turbo86::jit
