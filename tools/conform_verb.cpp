#include <fmt/core.h>

#include "conform/conform.h"
#include "cpu/model_names.h"
#include "support/error.h"
#include "tools/options/options.h"
#include "tools/verbs.h"

namespace turbo86 {

int conform_verb(CommandLine& line) {
    line.describe(
        "Usage: turbo86 conform [--cpu MODEL] [--engine jit|interp] FILE|DIR...\n\n"
        "Runs single-instruction tests that were recorded from real chips (SingleStepTests, as\n"
        ".MOO or .MOO.gz). A metadata.json beside them says which flags count. The exit status\n"
        "is 1 if a test fails.\n",
        "  turbo86 conform --cpu 286 vectors/80286\n"
        "  turbo86 conform --engine interp vectors/8086/F7.6.MOO.gz\n");
    conform::VectorRunOptions request;
    line.option("--cpu", "MODEL", "the model to test (default: the chip that a file names)",
                [&](const std::string& name) { request.model = parse_model(name); });
    line.option("--engine", "jit|interp", "the engine to test (default jit)",
                [&](const std::string& name) { request.engine = parse_engine(name); });
    request.paths = line.parse();
    line.print_notices();
    if (request.paths.empty()) throw Error("conform needs a vector file, or a folder of them");

    const conform::VectorCounts tally =
        conform::run_vectors(request, [](const std::string& text) { fmt::print("{}\n", text); });
    fmt::print("{} passed, {} failed\n", tally.passed, tally.failed);
    return tally.failed == 0 ? 0 : 1;
}

}  // namespace turbo86
