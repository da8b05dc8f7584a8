#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>

#include <cstdio>

#include "support/error.h"
#include "tools/signals.h"
#include "tools/verbs.h"
#include "turbo86/machine.h"

namespace turbo86 {
namespace {

/// Otherwise the first file that is opened, such as the guest's memory, would take its place.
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
    std::fprintf(stderr, "turbo86: %s\n", message);
    return static_cast<int>(status);
}

int run_and_report(std::vector<std::string> words) {
    try {
        return dispatch_verb(std::move(words));
    } catch (const CommandLine::HelpShown&) {
        return 0;
    } catch (const Error& error) {
        return complain(error.what(), error.status());
    } catch (const std::bad_alloc&) {
        return complain("the host is out of memory", ExitStatus::Failure);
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

}  // namespace turbo86

int main(int argc, char** argv) {
    turbo86::fill_closed_streams();
    const int status = turbo86::run_and_report({argv + 1, argv + argc});
    turbo86::pass_on_stop_signal();
    return status;
}
