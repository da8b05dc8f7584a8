#pragma once

#include <string>
#include <vector>

#include "jit/jit.h"
#include "tests/interp/bench.h"

namespace turbo86::test {

/// A piece of guest code. See snippets.inc.
struct Snippet {
    enum class Mode : u8 { Real, Protected16, Flat };

    Mode mode = Mode::Real;
    std::string name;
    std::vector<u8> code;
};

std::vector<Snippet> read_snippets(const std::string& path);
Snippet find_snippet(const std::string& path, std::string_view name);

/// A bare CPU that is about to run the snippet, at Bench::kCode in every mode.
class Loaded : public Bench {
public:
    explicit Loaded(const Snippet& snippet, Model model = Model::I486);

    std::span<const u8> ram() const { return {bus.memory.backing(), bus.memory.ram_bytes()}; }
};

/// Runs the snippet to its HLT under the JIT, and expects what the interpreter makes of it.
JitStatistics expect_same_as_interpreter(const Snippet& snippet, const JitOptions& options,
                                         Model model = Model::I486);

}  // namespace turbo86::test
