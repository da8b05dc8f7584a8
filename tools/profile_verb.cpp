#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <deque>

#include "profile/analysis.h"
#include "profile/reports.h"
#include "profile/symbol_files.h"
#include "support/error.h"
#include "support/output_file.h"
#include "support/write_all.h"
#include "tools/run_command.h"
#include "tools/verbs.h"

namespace turbo86 {
namespace {

struct ReportRequest {
    std::string path;
    std::string (*make)(const profile::Profile&);
};

struct ProfileRequest {
    profile::AnalysisOptions analysis;
    std::vector<ReportRequest> reports;
    std::optional<bool> call_graph;
    std::size_t rows = 10;
    bool perf_map = false;
};

void add_profile_options(CommandLine& line, ProfileRequest& request) {
    const auto report = [&](const char* name, const char* help, auto make) {
        line.option(name, "FILE", help,
                    [&request, make](const std::string& path) {
                        if (!path.empty()) request.reports.push_back({path, make});
                    })
            .repeats()
            .names_output();
    };
    line.heading("Profile");
    line.option("--map", "FILE", "a linker map (default: PROGRAM.MAP beside each program)",
                [&](const std::string& path) { request.analysis.map_paths.push_back(path); })
        .repeats();
    line.option("--top", "N", "the rows of each table (default 10; 0 prints none)",
                [&](const std::string& rows) { request.rows = parse_integer(rows, 0, 1'000'000); });
    line.flag("--by-clocks", "rank by the model's clocks, not by instructions",
              [&] { request.analysis.measure = &profile::Cost::clocks; });
    line.flag("--call-graph", "follow calls, which is slower; the three files below imply it",
              [&] { request.call_graph = true; });
    line.flag("--no-call-graph", "do not follow calls, even for those files",
              [&] { request.call_graph = false; });
    report("--html", "write a page with a flame graph and disassembly", profile::html_report);
    report("--callgrind", "write for KCachegrind", profile::callgrind_report);
    report("--folded", "write stacks for flame-graph tools", profile::folded_report);
    report("--json", "write the whole profile", profile::json_report);
    line.flag("--perf-map", "name translated code for Linux perf", request.perf_map);
}

/// Makes an empty file under the name that perf expects. Anyone can foresee that name in /tmp, so a
/// file or link that is there already is never written through.
std::string fresh_perf_map() {
    std::string path = fmt::format("/tmp/perf-{}.map", getpid());
    unlink(path.c_str());
    const HostDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644));
    if (!file.is_open())
        throw Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
    return path;
}

/// Saves every report that it can, and then throws the first Error.
void save_reports(const profile::Profile& result, const ProfileRequest& request,
                  std::deque<OutputFile>& files) {
    std::exception_ptr failure;
    for (std::size_t i = 0; i < files.size(); ++i) {
        try {
            files[i].save(request.reports[i].make(result));
        } catch (const Error&) {
            if (!failure) failure = std::current_exception();
        }
    }
    if (request.rows != 0) {
        write_all(STDERR_FILENO, text_report(result, request.rows, request.analysis.measure));
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace

int profile_verb(CommandLine& line) {
    line.describe(
        "Usage: turbo86 profile [OPTION...] PROGRAM [ARG...]\n\n"
        "Runs a program, then reports its hottest blocks and functions on standard error.\n",
        "  turbo86 profile SORT.EXE\n"
        "  turbo86 profile --cpu 286 --by-clocks --html sort.html SORT.EXE\n"
        "  turbo86 profile --timeout 30 --callgrind callgrind.out GAME.EXE\n");
    ProfileRequest request;
    add_profile_options(line, request);
    line.borrow_options_of("run");
    RunCommand command(line);
    const bool call_graph = request.call_graph.value_or(std::ranges::any_of(
        request.reports, [](const ReportRequest& it) { return it.make != profile::json_report; }));
    if (request.rows == 0 && request.reports.empty() && !request.perf_map) {
        line.note_no_effect("--by-clocks", "with --top 0 and no report");
        line.note_no_effect("--call-graph", "with --top 0 and no report");
    }
    if (request.perf_map) request.reports.push_back({fresh_perf_map(), profile::perf_map_report});
    for (const std::string& map : request.analysis.map_paths) {
        command.files_in_use.add_path(map, "a map of this run");
    }
    std::deque<OutputFile> files;
    for (const ReportRequest& report : request.reports)
        files.emplace_back(report.path, &command.files_in_use);

    const std::unique_ptr<System> system = command.make_system();
    profile::check_maps_early(request.analysis.map_paths, system->bus().notices);
    profile::Profiler profiler(*system, call_graph);
    system->after_finish([&] {
        const profile::RawProfile& raw = profiler.finish();
        if (raw.code.sites().empty()) return;  // The run was stopped before its first instruction.
        save_reports(profile::analyse(raw, *system, request.analysis), request, files);
    });
    return command.run(*system);
}

}  // namespace turbo86
