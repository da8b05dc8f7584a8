#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <deque>

#include "profile/analysis.h"
#include "profile/reports.h"
#include "support/error.h"
#include "support/output_file.h"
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
        line.option(name, "FILE", help, [&request, make](const std::string& path) {
            request.reports.push_back({path, make});
        });
    };
    line.heading("Profile");
    line.option("--map", "FILE", "a linker map (default: PROGRAM.MAP beside each program)",
                [&](const std::string& path) { request.analysis.map_paths.push_back(path); });
    line.option("--top", "N", "the rows of each table (default 10; 0 prints none)",
                [&](const std::string& rows) { request.rows = parse_integer(rows, 0, 1'000'000); });
    line.flag("--by-clocks", "rank by the model's clocks, not by instructions",
              [&] { request.analysis.measure = &profile::Cost::clocks; });
    line.flag("--call-graph", "follow calls, which is slower; the three files below imply it",
              [&] { request.call_graph = true; });
    line.flag("--no-call-graph", "do not, even for them", [&] { request.call_graph = false; });
    report("--html", "write a page with a flame graph and disassembly", profile::html_report);
    report("--callgrind", "write for KCachegrind", profile::callgrind_report);
    report("--folded", "write stacks for flame-graph tools", profile::folded_report);
    report("--json", "write the whole profile", profile::json_report);
    line.flag("--perf-map", "name translated code for Linux perf", request.perf_map);
}

/// Anyone can foresee this name in /tmp, so nothing that is there already is written through.
std::string fresh_perf_map() {
    std::string path = fmt::format("/tmp/perf-{}.map", getpid());
    unlink(path.c_str());
    const HostDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644));
    if (!file.is_open())
        throw Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
    return path;
}

/// After a timeout, signals keep interrupting a write to a pager, and stdio would give up.
void print_table(std::string_view text) {
    while (!text.empty()) {
        const long count = write(STDERR_FILENO, text.data(), text.size());
        if (count < 0 && errno != EINTR) return;
        if (count > 0) text.remove_prefix(count);
    }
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
    const RunCommand command(line);
    const bool call_graph = request.call_graph.value_or(std::ranges::any_of(
        request.reports, [](const ReportRequest& it) { return it.make != profile::json_report; }));
    if (request.perf_map) request.reports.push_back({fresh_perf_map(), profile::perf_map_report});
    std::deque<OutputFile> files;
    for (const ReportRequest& report : request.reports) files.emplace_back(report.path);

    System system(command.settings);
    auto& recorder = system.add<profile::Recorder>(system, call_graph);
    system.after_finish([&] {
        const profile::Recording& recording = recorder.finish();
        if (recording.code.sites().empty()) return;  // It never started, and the error says why.
        const profile::Profile result = profile::analyse(recording, system, request.analysis);
        for (std::size_t i = 0; i < files.size(); ++i)
            files[i].write(request.reports[i].make(result));
        if (request.rows != 0)
            print_table(text_report(result, request.rows, request.analysis.measure));
    });
    return command.run(system);
}

}  // namespace turbo86
