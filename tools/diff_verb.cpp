#include <fmt/core.h>

#include <algorithm>

#include "support/error.h"
#include "support/output_file.h"
#include "tools/options/verify.h"
#include "tools/progress_line.h"
#include "tools/run_command.h"
#include "tools/signals.h"
#include "tools/verbs.h"
#include "verify/lockstep.h"
#include "verify/reproducer.h"
#include "verify/trace.h"

namespace turbo86 {
namespace {

constexpr int kDiverged = static_cast<int>(ExitStatus::Failure);

verify::SubjectFactory subject_factory_for(EngineKind engine) {
    return engine == EngineKind::Jit ? verify::make_jit_subject : verify::make_interpreter_subject;
}

/// Plays the recording on the interpreter alone, and returns the number of instructions.
u64 interpret_recording(const verify::Recording& recording, OutputFile& trace_file) {
    verify::Reference reference(recording.setup);
    std::optional<verify::Trace> trace;
    if (trace_file.is_wanted()) trace.emplace(reference.cpu(), trace_file);
    reference.load(recording);
    u64 instructions = 0;
    for (const verify::Step& step : recording.steps) {
        const u64 before = reference.cpu().counters.instructions;
        reference.play(step);
        if (std::holds_alternative<verify::Run>(step))
            instructions += reference.cpu().counters.instructions - before;
    }
    if (trace) trace->finish();
    return instructions;
}

void note_options_that_a_reproducer_sets(CommandLine& line) {
    constexpr std::string_view kUsed[] = {"--engine", "--jit-threshold", "--jit-without", "--trace",
                                          "--config"};
    for (const Option& option : line.options()) {
        if (std::ranges::count(kUsed, option.name) == 0)
            line.note_no_effect(option.name, "on a reproducer");
    }
    line.print_notices();
}

int replay_reproducer(RunCommand& command) {
    const Settings& settings = command.settings;
    if (!settings.arguments.empty()) {
        throw Error(fmt::format("a reproducer takes no arguments; put options before {}",
                                settings.program));
    }
    verify::Recording recording = verify::read_reproducer_file(settings.program);
    JitOptions& options = recording.setup.jit;
    // A feature that this JIT no longer has is as good as switched off.
    std::erase_if(options.disabled,
                  [](const std::string& name) { return !verify::is_jit_feature(name); });
    options.disabled.insert(options.disabled.end(), settings.jit.disabled.begin(),
                            settings.jit.disabled.end());
    if (settings.jit.threshold != JitOptions{}.threshold)
        options.threshold = settings.jit.threshold;

    OutputFile trace_file(command.trace_path(), &command.files_in_use);
    const u64 instructions = interpret_recording(recording, trace_file);
    const auto report = verify::replay_and_report(
        recording, verify::isolating_checker(subject_factory_for(settings.engine)));
    if (report) {
        fmt::print(stderr, "turbo86: {}", *report);
        return kDiverged;
    }
    fmt::print(stderr, "turbo86: no difference in {} instructions\n", instructions);
    return 0;
}

std::unique_ptr<Jit> make_leading_jit(System& system) {
    if (system.settings().engine != EngineKind::Jit) return nullptr;
    return system.engines().make_jit();
}

int run_in_lockstep(RunCommand& command, const std::string& reproducer_folder) {
    command.settings.jit.count = command.settings.exact_ticks = true;
    const std::unique_ptr<System> owned_system = command.make_system();
    System& system = *owned_system;
    Engines& engines = system.engines();
    const std::unique_ptr<Jit> jit = make_leading_jit(system);
    const std::unique_ptr<verify::Subject> leader =
        jit ? verify::as_subject(*jit)
            : verify::make_interpreter_subject(system.cpu(), engines.interpreter(),
                                               engines.jit_options());
    verify::Lockstep lockstep(system.cpu(), engines.interpreter(), *leader, engines.jit_options(),
                              subject_factory_for(command.settings.engine));
    engines.replace(lockstep, jit.get());
    system.on_finish([&lockstep] { lockstep.finish(); });
    command.traced_cpu = &lockstep.follower();
    ProgressLine progress;
    lockstep.on_progress = [&] {
        if (!progress.is_due()) return;
        progress.show(fmt::format("[{} million instructions checked]",
                                  lockstep.checked_instructions() / 1'000'000));
    };
    const auto report_agreement = [&] {
        progress.clear();
        if (lockstep.checked_instructions() == 0) return;
        const u64 translated = engines.statistics().translated_instructions;
        if (jit && translated == 0) {
            print_message(
                fmt::format("turbo86: nothing was translated, so the JIT has not been checked{}\n",
                            engines.jit_options().threshold == 0 ? "" : "; try --jit-threshold 0"));
        }
        print_message(
            fmt::format("turbo86: no difference in {} instructions ({} of them translated)\n",
                        lockstep.checked_instructions(), translated));
    };

    try {
        const int status = command.run(system);
        report_agreement();
        return status;
    } catch (const verify::Lockstep::Divergence&) {
        progress.clear();
    } catch (const Error&) {
        // A stray store may be what made the guest fail.
        if (!lockstep.has_diverged()) {
            report_agreement();
            throw;
        }
    }
    const verify::Finding finding = lockstep.explain();
    print_message(
        fmt::format("turbo86: {}{}", finding.report, save_finding(finding, reproducer_folder)));
    return kDiverged;
}

}  // namespace

int diff_verb(CommandLine& line) {
    line.describe(
        "Usage: turbo86 diff [OPTION...] PROGRAM [ARG...]\n"
        "       turbo86 diff [OPTION...] --boot IMAGE | --rom FILE\n"
        "       turbo86 diff [--jit-without NAME,...] [--trace FILE] REPRODUCER\n\n"
        "Runs a program on the JIT, with the interpreter following in lockstep. At a difference\n"
        "it shows the first wrong instruction, saves a reproducer and exits with 125. Otherwise\n"
        "the status is the program's own.\n",
        "  turbo86 diff MASM 'PRIMES;'\n"
        "  turbo86 diff --jit-threshold 0 --deterministic GAME.EXE\n"
        "  turbo86 diff turbo86-1f2e3d4c.repro\n");
    std::string reproducer_folder;
    add_reproducer_option(line, reproducer_folder);
    line.borrow_options_of("run");
    RunCommand command(line);
    expect_children();
    if (!verify::is_reproducer_file(command.settings.program))
        return run_in_lockstep(command, reproducer_folder);
    note_options_that_a_reproducer_sets(line);
    return replay_reproducer(command);
}

}  // namespace turbo86
