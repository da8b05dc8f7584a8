#include <fmt/core.h>

#include <map>

#include "support/error.h"
#include "support/output_file.h"
#include "tools/options/options.h"
#include "tools/options/verify.h"
#include "tools/progress_line.h"
#include "tools/signals.h"
#include "tools/verbs.h"
#include "verify/fuzz/campaign.h"

namespace turbo86 {
namespace {

constexpr u64 kMaxCases = u64{1} << 60;

struct FuzzOptions {
    verify::Recipe recipe;
    u64 first = 0;
    u64 cases = 10'000;
    u64 shard = 0;
    u64 shards = 1;
    u64 max_failures = 3;
    EngineKind engine = EngineKind::Jit;
    std::string reproducer_folder;
    std::string coverage_path;
};

/// Reads I/N. N/N means the same as 0/N, so that shards may be counted from 0 or from 1.
void parse_shard(std::string_view text, FuzzOptions& options) {
    const std::size_t slash = text.find('/');
    if (slash == std::string_view::npos) throw Error(fmt::format("'{}' is not like 2/8", text));
    options.shards = parse_integer(text.substr(slash + 1), 1, 1'000'000);
    options.shard = parse_integer(text.substr(0, slash), 0, options.shards) % options.shards;
}

FuzzOptions parse_fuzz_options(CommandLine& line) {
    FuzzOptions options;
    const auto number = [&](const char* name, const char* help, u64& value, u64 min, u64 max) {
        line.option(name, "N", help, [&value, min, max](const std::string& text) {
            value = parse_integer(text, min, max);
        });
    };
    number("--seed", "the same seed gives the same programs (default 1)", options.recipe.seed, 0,
           ~u64{0});
    number("--cases", "how many programs, in all shards together (default 10000)", options.cases, 1,
           kMaxCases);
    number("--first", "the number of the first one (default 0)", options.first, 0, kMaxCases);
    line.option("--shard", "I/N", "run only the Ith of N parts; count from 0 or from 1",
                [&](const std::string& text) { parse_shard(text, options); });
    line.option("--cpu", "MODEL", "only this model (default: all in turn)",
                [&](const std::string& name) { options.recipe.model = parse_model(name); });
    number("--max-failures", "stop after so many (default 3)", options.max_failures, 1, kMaxCases);
    add_reproducer_option(line, options.reproducer_folder);
    line.option("--coverage", "FILE", "write how often each opcode ran, in each form",
                options.coverage_path)
        .names_output();
    add_feature_option(line, options.recipe.disabled_features);
    line.option("--engine", "jit|interp", "what to hold against the interpreter (default jit)",
                [&](const std::string& name) { options.engine = parse_engine(name); });
    if (const std::vector<std::string> operands = line.parse(); !operands.empty()) {
        throw Error(fmt::format("fuzz takes only options, not '{}'", operands.front()));
    }
    for (const JitFeature& feature : jit_features())
        options.recipe.features.emplace_back(feature.name);
    return options;
}

/// The command that runs one case again.
std::string command_for_case(const verify::Recipe& recipe, u64 number) {
    std::string command =
        fmt::format("turbo86 fuzz --seed {} --first {} --cases 1", recipe.seed, number);
    if (recipe.model) command += fmt::format(" --cpu {}", name_of(*recipe.model));
    for (const std::string& feature : recipe.disabled_features)
        command += " --jit-without " + feature;
    return command;
}

}  // namespace

int fuzz_verb(CommandLine& line) {
    line.describe(
        "Usage: turbo86 fuzz [OPTION...]\n\n"
        "Runs random programs on the JIT and on the interpreter, in every model and mode. It\n"
        "shrinks each failure to a few instructions, and saves a reproducer for `turbo86 diff`.\n"
        "The exit status is 1 if a case fails.\n",
        "  turbo86 fuzz --seed 7 --cases 100000 --cpu 386\n"
        "  seq 8 | parallel turbo86 fuzz --cases 10000000 --shard {}/8\n");
    const FuzzOptions options = parse_fuzz_options(line);
    if (options.engine == EngineKind::Interpreter)
        line.note_no_effect("--jit-without", "with --engine interp");
    line.print_notices();
    FilesInUse files_in_use;
    files_in_use.add_path(line.config_path(), "the config file of this run");
    if (struct stat output{}; fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode)) {
        files_in_use.add(output, "the standard output of this run");
    }
    OutputFile coverage(options.coverage_path, &files_in_use);
    expect_children();
    ProgressLine progress;

    verify::Campaign campaign;
    campaign.recipe = options.recipe;
    campaign.cases = verify::CaseRange{options.first, options.first + options.cases}.shard(
        options.shard, options.shards);
    campaign.max_failures = options.max_failures;
    campaign.make_subject = options.engine == EngineKind::Jit ? verify::make_jit_subject
                                                              : verify::make_interpreter_subject;
    const u64 total = campaign.cases.end - campaign.cases.first;
    campaign.on_progress = [&](u64 done) {
        if (progress.is_due()) progress.show(fmt::format("{} of {} cases", done, total));
    };
    std::map<std::string, u64> first_with_signature;
    campaign.on_failure = [&](u64 number, const verify::Finding& finding) {
        progress.clear();
        const auto [first, is_new] = first_with_signature.emplace(finding.signature, number);
        const std::string report = is_new || finding.instructions == 0
                                       ? finding.report
                                       : fmt::format("much like case {}\n", first->second);
        fmt::print("case {}: {}{}To generate it again: {}\n\n", number, report,
                   save_finding(finding, options.reproducer_folder),
                   command_for_case(options.recipe, number));
        std::fflush(stdout);
    };

    const verify::CampaignResult result = run_campaign(campaign);
    progress.clear();
    if (coverage.is_wanted()) coverage.save(result.coverage_table);
    fmt::print("{}instructions: {}, at least {} of them translated\n", result.coverage_summary,
               result.instructions, result.translated_instructions);
    if (const u64 left = total - result.passed - result.failed; left != 0) {
        fmt::print("stopped by --max-failures, with {} cases not run\n", left);
    }
    fmt::print("{} passed, {} failed\n", result.passed, result.failed);
    return result.failed == 0 ? 0 : 1;
}

}  // namespace turbo86
