#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <csignal>

#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

/// Makes one system call fail in this process, as it would on an old kernel or in a sandbox.
void withhold_system_call(unsigned number) {
    sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const sock_fprog program{std::size(filter), filter};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
        _exit(1);
    }
}

void fill_pipe(int descriptor) {
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    while (write(descriptor, "full pipe ......", 16) > 0) continue;
    fcntl(descriptor, F_SETFL, 0);
}

class OddHost : public WithEcho {
protected:
    OddHost() {
        folder.add(GUEST("stuck"));
        folder.add(GUEST("ticks"));
        mkfifo(folder.path("fifo").c_str(), 0600);
    }

    Process start(const Words& arguments, const ChildSetup& setup = {}) const {
        return {folder, arguments, in.descriptor(), out.descriptor(), out.descriptor(), setup};
    }

    MemoryFile in;
    MemoryFile out;
};

TEST_F(OddHost, TheJitRunsWithoutMemfdCreate) {
    const Ran ran = run({"--stats", "s", "ticks"}, [] { withhold_system_call(SYS_memfd_create); });
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.err, "");
    EXPECT_FALSE(contains(folder.read("s"), "\"translations\": 0"));
}

TEST_F(OddHost, TimeGoesOnWithoutATimerThread) {
    const Ran ran = run({"ticks"}, [] { withhold_system_call(SYS_timerfd_create); });
    EXPECT_EQ(ran.status, 0);
    EXPECT_TRUE(contains(ran.err, "polling the clock"));
}

TEST_F(OddHost, TheTimerThreadStandsInForARefusedSignalTimer) {
    const Ran ran = run({"ticks"}, [] { withhold_system_call(SYS_timer_create); });
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.err, "");
}

TEST_F(OddHost, AReportIsSavedWithoutLinkat) {
    folder.write("s", "old");
    EXPECT_EQ(run({"--stats", "s", "echo"}, [] { withhold_system_call(SYS_linkat); }).status, 7);
    EXPECT_TRUE(contains(folder.read("s"), "\"instructions\""));
}

TEST_F(OddHost, BlockedSignalsDoNotBreakTheJit) {
    const auto block_all = [] {
        sigset_t all;
        sigfillset(&all);
        sigprocmask(SIG_BLOCK, &all, nullptr);
    };
    EXPECT_EQ(run({"ticks"}, block_all).status, 0);
}

TEST_F(OddHost, IgnoredSignalsStayIgnored) {
    Process process = start({"stuck", "halt"}, [] {
        std::signal(SIGINT, SIG_IGN);
        std::signal(SIGHUP, SIG_IGN);
    });
    await_ready(folder);
    for (const int number : {SIGINT, SIGHUP, SIGTERM}) process.send_signal(number);
    EXPECT_EQ(process.wait(), 128 + SIGTERM);
}

TEST_F(OddHost, ClosedStreamsAreNotTakenOverByOtherFiles) {
    const auto close_streams = [] {
        for (int stream = 0; stream <= STDERR_FILENO; ++stream) close(stream);
    };
    EXPECT_EQ(run({"--stats", "s", "echo", "text"}, close_streams).status, 7);
    EXPECT_TRUE(folder.read("s").starts_with("{"));
}

TEST_F(OddHost, TheTimeoutHoldsForAFifoThatNobodyOpens) {
    for (const char* option : {"--stats", "--serial"}) {
        EXPECT_EQ(start({"--timeout", "0.1", option, "fifo", "echo"}).wait(), 124) << option;
    }
}

TEST_F(OddHost, TheTimeoutAndSignalsHoldForAStalledPipe) {
    const HostDescriptor stalled(open(folder.path("fifo").c_str(), O_RDWR | O_CLOEXEC));
    fill_pipe(stalled.get());
    Process recording = start({"--wav", "fifo", "stuck", "halt"});
    await_ready(folder);
    recording.send_signal(SIGTERM);
    Process tracing = start({"--timeout", "0.1", "--trace", "fifo", "stuck"});
    EXPECT_EQ(recording.wait(), 128 + SIGTERM);
    EXPECT_EQ(tracing.wait(), 124);
}

TEST_F(OddHost, TheTimeoutHoldsForAStalledStandardError) {
    const Pipe stalled;
    fill_pipe(stalled.writer.get());
    const auto redirect = [&] { dup2(stalled.writer.get(), STDERR_FILENO); };
    Process with_notice = start({"--timeout", "0.1", "stuck", "halt"}, redirect);
    Process with_table = start({"profile", "--timeout", "0.1", "stuck"}, redirect);
    EXPECT_EQ(with_notice.wait(), 124);
    EXPECT_EQ(with_table.wait(), 124);
}

}  // namespace
}  // namespace turbo86::test
