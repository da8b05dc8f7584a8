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
    /// `stubs` must have been emitted by the first translation. With `profiles`, emitted code
    /// counts how often each block runs.
    Translator(Cpu& cpu, const JitState& state, const Stubs& stubs,
               const Discovery::Sources& sources, const EmitterCoverage& coverage, bool profiles);
    ~Translator();

    /// Translates the code at `head` in the CPU's present context, which is that of `blocks`. For
    /// `counts`, see JitOptions::count. The image stays valid until the next call. Null if no unit
    /// can start there.
    const UnitImage* translate(const BlockCache& blocks, u32 head, unsigned max_instructions,
                               bool counts);
    /// Like translate(), for the instructions of an image that does not count, with counting added.
    const UnitImage* add_counting(const BlockCache& blocks, const UnitImage& image);

    /// The installed units that the last image replaces.
    const std::vector<Unit*>& displaced() const { return discovery_.displaced(); }

    void reset() { discovery_.reset(); }

private:
    const UnitImage* emit(const UnitPlan& plan, bool counts);

    Cpu& cpu_;
    const JitState& state_;
    const Stubs& stubs_;
    Features features_;
    bool profiles_;
    Discovery discovery_;
    std::unique_ptr<UnitBuilder> builder_;  // It is made when it is first needed.
};

}  // namespace turbo86::jit
