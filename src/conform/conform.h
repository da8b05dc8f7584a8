#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "machine/settings.h"

namespace turbo86::conform {

struct VectorRunOptions {
    /// Vector files, and folders of them.
    std::vector<std::string> paths;
    /// If this is empty, each file runs on the model that it was recorded from.
    std::optional<Model> model;
    EngineKind engine = EngineKind::Jit;
};

struct VectorCounts {
    u64 passed = 0;
    u64 failed = 0;
};

using LinePrinter = std::function<void(const std::string&)>;

/// Runs the vectors, and prints the failures and the opcodes that the JIT left to the interpreter.
/// Throws Error for a file that is missing or damaged.
VectorCounts run_vectors(const VectorRunOptions& request, const LinePrinter& print);

}  // namespace turbo86::conform
