// Signals and processes: fork, a CPU-time alarm and a pipe for the result.
#include "verify/isolation.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "support/error.h"

namespace turbo86::verify {
namespace {

enum ChildStatus : int { kWorkReturned, kWorkThrewError, kWorkThrewOther };

/// Writes the parts to the pipe, each followed by a zero byte.
void send_parts(int pipe, const std::vector<std::string>& parts) {
    for (const std::string& part : parts) {
        for (std::size_t sent = 0; sent <= part.size();) {
            const ssize_t size = write(pipe, part.c_str() + sent, part.size() + 1 - sent);
            if (size < 0 && errno != EINTR) return;
            if (size > 0) sent += size;
        }
    }
}

std::vector<std::string> receive_parts(int pipe) {
    std::vector<std::string> parts(1);
    std::array<char, kPageSize> buffer;
    for (;;) {
        const ssize_t size = read(pipe, buffer.data(), buffer.size());
        if (size == 0 || (size < 0 && errno != EINTR)) break;
        for (ssize_t i = 0; i < size; ++i) {
            if (buffer[i] == '\0') {
                parts.emplace_back();
            } else {
                parts.back() += buffer[i];
            }
        }
    }
    parts.pop_back();
    return parts;
}

[[noreturn]] void be_the_child(int pipe, double cpu_seconds,
                               const std::function<std::vector<std::string>()>& work) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    const rlimit no_core_dump{0, 0};
    setrlimit(RLIMIT_CORE, &no_core_dump);
    std::signal(SIGPROF, SIG_DFL);
    extend_isolation(cpu_seconds);
    try {
        send_parts(pipe, work());
        _exit(kWorkReturned);
    } catch (const Error& error) {
        send_parts(pipe, {error.what()});
        _exit(kWorkThrewError);
    } catch (const std::exception& exception) {
        send_parts(pipe, {exception.what()});
    } catch (...) {
        send_parts(pipe, {"a guest's fault left the engine"});
    }
    _exit(kWorkThrewOther);
}

}  // namespace

Isolated run_isolated(double cpu_seconds, const std::function<std::vector<std::string>()>& work) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw Error("the host gives no pipe");
    const pid_t child = fork();
    if (child == 0) be_the_child(ends[1], cpu_seconds, work);
    close(ends[1]);
    std::vector<std::string> parts = receive_parts(ends[0]);
    close(ends[0]);
    if (child < 0) throw Error("the host gives no process to try the JIT in");

    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (WIFSIGNALED(status)) {
        if (WTERMSIG(status) == SIGPROF) return {Isolated::End::Hung, {}, {}};
        return {Isolated::End::Crashed, strsignal(WTERMSIG(status)), {}};
    }
    if (WEXITSTATUS(status) == kWorkReturned)
        return {Isolated::End::Returned, {}, std::move(parts)};
    if (parts.empty()) return {Isolated::End::Crashed, "it ended the process", {}};
    if (WEXITSTATUS(status) == kWorkThrewError) throw Error(parts.front());
    return {Isolated::End::Crashed, parts.front(), {}};
}

void extend_isolation(double cpu_seconds) {
    constexpr long kMicrosecondsPerSecond = 1'000'000;
    const auto microseconds = static_cast<long>(cpu_seconds * kMicrosecondsPerSecond);
    const itimerval alarm{
        {}, {microseconds / kMicrosecondsPerSecond, microseconds % kMicrosecondsPerSecond}};
    setitimer(ITIMER_PROF, &alarm, nullptr);
}

Mapping shared_with_isolated_work(std::size_t size) {
    void* data = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) throw Error("the host gives no shared memory");
    return {static_cast<u8*>(data), size};
}

}  // namespace turbo86::verify
