#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "support/error.h"
#include "tools/signals.h"
#include "tools/verbs.h"
#include "turbo86/machine.h"

namespace turbo86 {
namespace {

/// Opens /dev/null on each standard descriptor that is closed. Otherwise the first file that is
/// opened, such as the guest's memory, would take its place.
void fill_closed_streams() {
    pollfd streams[] = {{STDIN_FILENO, 0, 0}, {STDOUT_FILENO, 0, 0}, {STDERR_FILENO, 0, 0}};
    poll(streams, std::size(streams), 0);
    for (const pollfd& stream : streams) {
        if ((stream.revents & POLLNVAL) != 0) open("/dev/null", O_RDWR);
    }
}

int dispatch_verb(std::vector<std::string> words) {
    const std::string first = words.empty() ? "" : words.front();
    if (first == "--version") {
        fmt::print("turbo86 {}\n", version());
        return 0;
    }
    for (const Verb& verb : kVerbs) {
        if (first != verb.name) continue;
        CommandLine line(first, {words.begin() + 1, words.end()});
        return verb.run(line);
    }
    CommandLine line("", std::move(words));
    return run_verb(line);
}

int complain(const char* message, ExitStatus status) {
    print_message(fmt::format("turbo86: {}\n", message));
    return static_cast<int>(status);
}

/// The help and the results of fuzz and conform go through stdio, which holds them until now.
int with_output_flushed(int status) {
    if (std::fflush(stdout) == 0) return status;
    const std::string message =
        fmt::format("cannot write to standard output: {}", std::strerror(errno));
    return complain(message.c_str(), ExitStatus::Failure);
}

int run_and_report(std::vector<std::string> words) {
    try {
        return with_output_flushed(dispatch_verb(std::move(words)));
    } catch (const CommandLine::NothingToRun&) {
        return with_output_flushed(0);
    } catch (const Error& error) {
        return complain(error.what(), error.status());
    } catch (const std::bad_alloc&) {
        return complain("the host is out of memory; see ulimit -v, or try a smaller --memory",
                        ExitStatus::Failure);
    } catch (const std::exception& error) {
        return complain(error.what(), ExitStatus::Failure);
    }
}

}  // namespace

std::string list_verbs() {
    std::string text = "Verbs:\n";
    for (const Verb& verb : kVerbs) text += fmt::format("  {:<8}  {}\n", verb.name, verb.summary);
    return text;
}

std::vector<std::string> verb_names() {
    std::vector<std::string> names;
    for (const Verb& verb : kVerbs) names.emplace_back(verb.name);
    return names;
}

}  // namespace turbo86

int main(int argc, char** argv) {
    turbo86::fill_closed_streams();
    turbo86::reset_inherited_signals();
    const int status = turbo86::run_and_report({argv + 1, argv + argc});
    turbo86::pass_on_stop_signal();
    return status;
}
