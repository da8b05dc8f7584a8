#include "tools/run_command.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "jit/store/cache_folder.h"
#include "support/error.h"
#include "support/host_memory.h"
#include "support/host_path.h"
#include "support/output_file.h"
#include "tools/advice.h"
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
        {"cached_units", jit.cached_units},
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

/// Takes the page faults of the heap that even the shortest run uses, in one system call.
void prefault_heap() {
    constexpr std::size_t kAlwaysUsed = 64 * kKiB;
    void* block = std::aligned_alloc(kPageSize, kAlwaysUsed);
    prefault(static_cast<u8*>(block), kAlwaysUsed);
    std::free(block);
}

/// The most RAM, up to `wanted_mib`, that `ulimit -v` leaves room for.
u32 affordable_mib(u32 wanted_mib) {
    const auto fits = [](u32 mib) {
        // Guest memory has a watch map of its own size. The rest is for the heap and libraries.
        constexpr std::size_t kOtherBytes = 24 * kMiB;
        return has_address_space(2 * (std::size_t{mib} * kMiB + PhysicalMemory::kExtraBytes) +
                                 kOtherBytes);
    };
    u32 mib = wanted_mib;
    while (mib > 1 && !fits(mib)) mib /= 2;
    return mib;
}

}  // namespace

RunCommand::RunCommand(CommandLine& line) : line_(line) {
    declare_options();
    take_operands(line.parse(CommandLine::Operands::EndOptions));
    settings.jit.count |= !stats_path_.empty() || !trace_path_.empty();
    protect_inputs();
    if (!clears_cache_) return;
    jit::CacheFolder::clear(jit::CacheFolder::default_path());
    if (settings.program.empty() && settings.has_dos()) throw CommandLine::NothingToRun{};
}

void RunCommand::declare_options() {
    line_.heading("Machine");
    add_cpu_options(line_, settings);
    add_engine_options(line_, settings);
    add_pc_options(line_, settings);
    line_.heading(kDosHeading);
    add_dos_options(line_, settings);
    add_extender_options(line_, settings);
    line_.heading("Time");
    add_time_options(line_, settings);
    line_.heading("Input and output");
    add_av_options(line_, settings);
    line_.option("--stats", "FILE", "write counts of what ran, as JSON", stats_path_)
        .names_output();
    line_.heading("Translation cache");
    add_cache_options(line_, settings, clears_cache_);
    line_.heading("Debugging");
    add_jit_options(line_, settings.jit);
    line_
        .option("--trace", "FILE", "interpret, and list each instruction and what it changed",
                trace_path_)
        .names_output();
}

void RunCommand::take_operands(const std::vector<std::string>& operands) {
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
}

void RunCommand::protect_inputs() {
    const std::string& config = line_.config_path();
    if (const auto real = config.empty() ? std::nullopt : real_path(config)) {
        // If the file was named through a link, the guest must not replace the link either.
        const std::string named =
            real_folder_path(folder_part(config)).value_or("") + name_part(config);
        settings.dos.protected_files.push_back(*real);
        if (named != *real) settings.dos.protected_files.push_back(named);
    }
    const auto is_output = [](const OptionUse& use) { return use.option->is_output; };
    if (!settings.pc.write_images && std::ranges::none_of(line_.uses(), is_output)) return;

    settings.files_in_use = &files_in_use;
    settings.dos.file_listeners.push_back(this);
    files_in_use.add_path(config, "the config file of this run");
    files_in_use.add_descriptor(STDIN_FILENO, "the standard input of this run");
    std::vector<std::string> images = settings.pc.disk_images;
    images.push_back(settings.pc.boot_image);
    for (const std::string& image : images) {
        struct stat file {};
        if (stat(image.c_str(), &file) != 0) continue;
        if (const auto role = files_in_use.role_of(file); role && settings.pc.write_images) {
            throw Error(fmt::format("--write-images: cannot write {}: it is {}", image, *role));
        }
        files_in_use.add(file, "a disk image of this run");
    }
    files_in_use.add_path(settings.cpu.rom, "the ROM image of this run");
    files_in_use.add_path(settings.program, "the program of this run");
    for (const std::string& argument : settings.arguments) {
        files_in_use.add_path(argument, "an argument of the program");
    }
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
        // Two writers can share a pipe, but a file can only be replaced as a whole.
        if (struct stat file{}; fstat(stream, &file) == 0 && S_ISREG(file.st_mode)) {
            files_in_use.add(
                file, stream == STDOUT_FILENO
                          ? "the standard output of this run; to add to that, use /dev/stdout"
                          : "the standard error of this run; to add to that, use /dev/stderr");
        }
    }
}

void RunCommand::file_opened(std::string_view /*name*/, int descriptor) {
    files_in_use.add_descriptor(descriptor, "a file that the program has used");
}

std::unique_ptr<System> RunCommand::make_system() {
    start_timeout(settings.timeout);
    note_idle_options(line_, settings);
    line_.print_notices();
    const u32 wanted_mib = settings.installed_mib();
    if (!line_.is_given("--memory")) settings.memory_mib = affordable_mib(wanted_mib);
    auto system = std::make_unique<System>(settings);
    if (settings.installed_mib() < wanted_mib) {
        system->bus().notices.once(fmt::format(
            "ulimit -v leaves room for only {} MiB of guest memory", settings.memory_mib));
    }
    return system;
}

int RunCommand::run(System& system) {
    OutputFile stats(stats_path_, &files_in_use);
    if (stats.is_wanted()) system.after_finish([&] { stats.save(statistics_json(system)); });
    OutputFile trace_file(trace_path_, &files_in_use);
    std::optional<verify::Trace> trace;
    if (trace_file.is_wanted()) {
        if (traced_cpu == nullptr) {
            // Emitted code would leave gaps in the list.
            system.engines().replace(system.engines().interpreter());
            for (const char* name : {"--jit-threshold", "--jit-without"}) {
                line_.note_no_effect(name, "with --trace, which interprets");
            }
            line_.print_notices();
        }
        trace.emplace(traced_cpu != nullptr ? *traced_cpu : system.cpu(), trace_file);
        system.after_finish([&trace] { trace->finish(); });
    }

    const StopSignals signals(system.host());
    Outcome outcome;
    try {
        outcome = system.run_to_end();
    } catch (const Error& error) {
        if (error.status() != ExitStatus::NotFound) throw;
        throw Error(error.what() + advice_on_verb(settings.program), error.status());
    }
    if (outcome.ending == Ending::TimedOut) {
        const double seconds = static_cast<double>(settings.timeout) / kSecond;
        throw Error(fmt::format("timed out after {} s", seconds), ExitStatus::Timeout);
    }
    if (outcome.exit_status() != 0) {
        if (const auto advice = advice_on_late_option(line_, settings))
            system.bus().notices.once(*advice);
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
        "  turbo86 --config dos.toml --host-paths TCC -c src/main.c\n"
        "  turbo86 --cpu 8088 --speed 4.77 GAME.EXE\n");
    prefault_heap();
    RunCommand command(line);
    const std::unique_ptr<System> system = command.make_system();
    const int status = command.run(*system);
    // The host's kernel frees the guest's memory and the JIT's faster than their destructors do.
    system->remove_parts();
    pass_on_stop_signal();
    std::_Exit(status);
}

}  // namespace turbo86
