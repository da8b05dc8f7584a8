#pragma once

#include <memory>

#include "jit/dispatch_tables.h"
#include "jit/features.h"
#include "jit/unit.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

struct Draft;

/// What every translation is made with.
struct Workshop {
    const Cpu& cpu;
    Arena& arena;
    const Stubs& stubs;
    const Features& features;
    DispatchTables& tables;
    std::vector<HelpCall>& help_calls;
    bool counts;  ///< See JitOptions::count.
    bool profiles;
};

/// Emits units into the arena.
class Translator {
public:
    explicit Translator(const Workshop& workshop);
    ~Translator();

    /// The unit is not linked to anything yet.
    Unit& translate(const Plan& plan, Space& space, RecordPool& records);

private:
    Workshop workshop_;
    std::unique_ptr<Draft> draft_;
};

}  // namespace turbo86::jit
