#include "tools/run_command.h"

#include <fmt/core.h>

#include <cstdlib>

#include "support/error.h"
#include "support/host_memory.h"
#include "support/output_file.h"
#include "tools/options/options.h"
#include "tools/options/verify.h"
#include "tools/signals.h"
#include "tools/verbs.h"
#include "verify/trace.h"

namespace turbo86 {
namespace {

std::string statistics_json(System& system) {
    const JitStatistics jit = system.engines().statistics();
    const std::pair<const char*, u64> fields[] = {
        {"instructions", system.cpu().counters.instructions},
        {"translated_instructions", jit.translated_instructions},
        {"ticks", system.cpu().counters.ticks},
        {"translations", jit.translations},
        {"invalidations", jit.invalidations},
        {"traps", jit.traps},
        {"cache_flushes", jit.cache_flushes},
        {"emitted_bytes", jit.emitted_bytes},
        {"guest_nanoseconds", system.bus().scheduler.now()},
    };
    std::string text = "{\n  \"version\": 1";
    for (const auto& [name, value] : fields) text += fmt::format(",\n  \"{}\": {}", name, value);
    return text + "\n}\n";
}

/// Takes, in one call, the first touches of as much heap as the shortest run uses.
void prefault_heap() {
    constexpr std::size_t kAlwaysUsed = 64 * kKiB;
    void* block = std::aligned_alloc(kPageSize, kAlwaysUsed);
    prefault(static_cast<u8*>(block), kAlwaysUsed);
    std::free(block);
}

}  // namespace

RunCommand::RunCommand(CommandLine& line) {
    line.heading("Machine");
    add_cpu_options(line, settings);
    add_engine_options(line, settings);
    add_pc_options(line, settings);
    line.heading("DOS");
    add_dos_options(line, settings);
    add_extender_options(line, settings);
    line.heading("Time");
    add_time_options(line, settings);
    line.heading("Input and output");
    add_av_options(line, settings);
    line.option("--stats", "FILE", "write counts of what ran, as JSON", stats_path_);
    line.heading("Debugging");
    add_jit_options(line, settings.jit);
    line.option("--trace", "FILE", "interpret, and list each instruction and what it changed",
                trace_path_);

    const std::vector<std::string> operands = line.parse(CommandLine::Operands::EndOptions);
    if (!operands.empty()) {
        if (operands.front().empty())
            throw Error("the program's name is empty", ExitStatus::NotFound);
        settings.program = operands.front();
        settings.arguments.assign(operands.begin() + 1, operands.end());
    }
    const bool has_rom = !settings.cpu.rom.empty();
    const bool has_image = !settings.pc.boot_image.empty();
    if (!operands.empty() && (has_rom || has_image)) {
        throw Error(fmt::format("{} runs without DOS, so it cannot start {}",
                                has_rom ? "--rom" : "--boot", settings.program));
    }
    if (has_rom && has_image) throw Error("--rom and --boot exclude each other");
    settings.jit.count |= !stats_path_.empty() || !trace_path_.empty();
}

int RunCommand::run(System& system) const {
    OutputFile stats(stats_path_);
    if (stats.is_wanted()) system.after_finish([&] { stats.write(statistics_json(system)); });
    if (!trace_path_.empty()) {
        // Emitted code would leave gaps in the list.
        if (traced_cpu == nullptr) system.engines().replace(system.engines().interpreter());
        Cpu& cpu = traced_cpu != nullptr ? *traced_cpu : system.cpu();
        auto& trace = system.add<verify::Trace>(cpu, trace_path_);
        system.after_finish([&trace] { trace.finish(); });
    }
    const StopSignals signals(system.host(), settings.timeout);
    const Outcome outcome = system.run_to_end();
    if (outcome.ending == Ending::TimedOut) {
        const double seconds = static_cast<double>(settings.timeout) / kSecond;
        throw Error(fmt::format("timed out after {} s", seconds), ExitStatus::Timeout);
    }
    return outcome.exit_status();
}

int run_verb(CommandLine& line) {
    line.describe(
        "Usage: turbo86 [run] [OPTION...] [PROGRAM [ARG...]]\n"
        "       turbo86 [run] [OPTION...] --boot IMAGE | --rom FILE\n"
        "       turbo86 VERB --help | --version\n\n"
        "Runs a DOS program with the current folder as C:\\, or the DOS prompt if none is named.\n"
        "The exit status is the program's own, or 124 (timeout), 125 (failure), 126 (cannot be\n"
        "run) or 127 (not found).\n\n" +
            list_verbs(),
        "  turbo86 CL -Ox HELLO.C\n"
        "  turbo86 --mount D=/opt/msc:ro --env 'PATH=D:\\BIN' MAKE\n"
        "  turbo86 --cpu 8088 --speed 4.77 GAME.EXE\n");
    prefault_heap();
    const RunCommand command(line);
    const auto system = std::make_unique<System>(command.settings);
    const int status = command.run(*system);
    // The kernel frees the guest's memory and the JIT's faster than their destructors do.
    system->remove_parts();
    pass_on_stop_signal();
    std::_Exit(status);
}

}  // namespace turbo86
