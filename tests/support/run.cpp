#include "tests/support/run.h"

#include <poll.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdlib>
#include <stdexcept>

#include "machine/system.h"
#include "support/error.h"

namespace turbo86::test {
namespace {

constexpr Nanoseconds kPatience = 60 * kSecond;
constexpr int kKilledBySignal = 128;

}  // namespace

Process::Process(const TempFolder& folder, const Words& arguments, int in, int out, int err,
                 const ChildSetup& setup) {
    // Tests run in the build folder.
    const std::unique_ptr<char, void (*)(void*)> command(realpath("turbo86", nullptr), std::free);
    if (!command) throw std::runtime_error("no turbo86 here: run the tests in the build folder");
    std::vector<char*> argv{command.get()};
    for (const std::string& word : arguments) argv.push_back(const_cast<char*>(word.c_str()));
    argv.push_back(nullptr);

    static const TempFolder cache;  // Each test starts without translations of earlier runs.
    id_ = fork();
    if (id_ < 0) throw std::runtime_error("cannot start turbo86");
    if (id_ != 0) return;
    // What the developer's shell has set must not reach the tests.
    unsetenv("TURBO86_CONFIG");
    setenv("XDG_CACHE_HOME", cache.path().c_str(), 1);
    for (const int number : {SIGINT, SIGHUP, SIGQUIT, SIGTSTP}) std::signal(number, SIG_DFL);
    if (chdir(folder.path().c_str()) == 0 && dup2(in, STDIN_FILENO) >= 0 &&
        dup2(out, STDOUT_FILENO) >= 0 && dup2(err, STDERR_FILENO) >= 0) {
        if (setup) setup();
        execv(argv[0], argv.data());
    }
    std::abort();
}

Process::~Process() {
    if (id_ == 0) return;
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
}

void Process::send_signal(int number) const { kill(id_, number); }

int Process::wait() {
    const Nanoseconds deadline = host_time() + kPatience;
    int status = 0;
    while (waitpid(id_, &status, WNOHANG) == 0) {
        if (host_time() > deadline) throw std::runtime_error("turbo86 hangs");
        poll(nullptr, 0, 2);
    }
    id_ = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : kKilledBySignal + WTERMSIG(status);
}

Ran run_command(const TempFolder& folder, const Words& arguments, std::string_view input,
                const ChildSetup& setup) {
    const MemoryFile in(input);
    const MemoryFile out;
    const MemoryFile err;
    Process process(folder, arguments, in.descriptor(), out.descriptor(), err.descriptor(), setup);
    const int status = process.wait();
    return {status, out.contents(), err.contents()};
}

Ran run_guest(const std::string& program, Words options, std::string_view input) {
    const TempFolder folder;
    options.push_back(folder.add(program));
    return run_command(folder, options, input);
}

Ran run_system(const TempFolder& folder, Settings settings, std::string_view input,
               const SystemHook& prepare, const SystemHook& inspect) {
    const MemoryFile in(input);
    const MemoryFile out;
    const MemoryFile err;
    settings.folder = folder.path();
    settings.streams = {in.descriptor(), out.descriptor(), err.descriptor()};
    if (settings.timeout == kNever) settings.timeout = kPatience;

    Ran ran;
    const auto say = [&](const std::string& message) { ran.err += "turbo86: " + message + "\n"; };
    try {
        System system(std::move(settings));
        system.bus().notices.set_sink(say);
        if (prepare) prepare(system);
        ran.status = system.run_to_end().exit_status();
        if (inspect) inspect(system);
    } catch (const Error& error) {
        say(error.what());
        ran.status = static_cast<int>(error.status());
    }
    ran.out = out.contents();
    ran.err.insert(0, err.contents());
    return ran;
}

}  // namespace turbo86::test
