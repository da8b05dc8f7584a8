#include <fmt/core.h>

#include "support/error.h"
#include "tools/options/verify.h"
#include "tools/progress_line.h"
#include "tools/run_command.h"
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

/// Gives the number of instructions.
u64 interpret_recording(const verify::Recording& recording, const std::string& trace_path) {
    verify::Reference reference(recording.setup);
    std::optional<verify::Trace> trace;
    if (!trace_path.empty()) trace.emplace(reference.cpu(), trace_path);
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

int replay_reproducer(const RunCommand& command) {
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

    const u64 instructions = interpret_recording(recording, command.trace_path());
    const auto report = verify::replay_and_report(
        recording, verify::isolating_judge(subject_factory_for(settings.engine)));
    if (report) {
        fmt::print(stderr, "turbo86: {}", *report);
        return kDiverged;
    }
    fmt::print(stderr, "turbo86: no difference in {} instructions\n", instructions);
    return 0;
}

verify::Lockstep& install_lockstep(System& system) {
    Engines& engines = system.engines();
    const JitOptions& options = engines.jit_options();
    const EngineKind kind = system.settings().engine;
    Jit* jit = kind == EngineKind::Jit
                   ? &system.add<Jit>(system.cpu(), engines.interpreter(), options)
                   : nullptr;
    auto& leader = system.add<std::unique_ptr<verify::Subject>>(
        jit != nullptr
            ? verify::as_subject(*jit)
            : verify::make_interpreter_subject(system.cpu(), engines.interpreter(), options));
    auto& lockstep = system.add<verify::Lockstep>(system.cpu(), engines.interpreter(), *leader,
                                                  options, subject_factory_for(kind));
    engines.replace(lockstep, jit);
    system.on_finish([&lockstep] { lockstep.finish(); });
    return lockstep;
}

int run_in_lockstep(RunCommand& command, const std::string& reproducer_folder) {
    command.settings.jit.count = true;
    System system(command.settings);
    verify::Lockstep& lockstep = install_lockstep(system);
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
        fmt::print(stderr, "turbo86: no difference in {} instructions ({} of them translated)\n",
                   lockstep.checked_instructions(),
                   system.engines().statistics().translated_instructions);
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
    fmt::print(stderr, "turbo86: {}{}", finding.report, save_finding(finding, reproducer_folder));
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
    if (verify::is_reproducer_file(command.settings.program)) return replay_reproducer(command);
    return run_in_lockstep(command, reproducer_folder);
}

}  // namespace turbo86
