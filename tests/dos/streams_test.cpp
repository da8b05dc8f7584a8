#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>

#include <csignal>

#include "tests/dos/host_streams.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;
using DosStreams = DosPrograms;

TEST_F(DosStreams, BytesPassUnchanged) {
    std::string bytes;
    for (int i = 0; i < 40'000; ++i) bytes += static_cast<char>(i * 7);
    const Ran ran = run_guest(GUEST("copy_input"), {}, bytes);
    EXPECT_TRUE(ran.out == bytes);
    EXPECT_EQ(ran.err, "");
}

TEST_F(DosStreams, Utf8OptionConvertsBothWays) {
    add("CAT.COM", GUEST("copy_input"));
    EXPECT_EQ(run({"--utf8", "COMMAND", "/C", "CAT >RAW"}, "\xEF\xBB\xBFé─\nb\r\n€").status, 0);
    EXPECT_EQ(folder.read("RAW"), "\x82\xC4\r\nb\r\n?");
    folder.write("RAW", "1234\r\n\x82\rx\r");
    EXPECT_EQ(run({"--utf8", "COMMAND", "/C", "CAT <RAW"}).out, "1234\né\rx\r");
}

TEST_F(DosStreams, OutputComesInOrderWhileTheGuestRunsOnAndNothingIsLost) {
    const Pipe both;
    const MemoryFile nothing;
    Process process(folder, {folder.add(GUEST("interleave"))}, nothing.descriptor(),
                    both.writer.get(), both.writer.get());
    EXPECT_EQ(read_until(both.reader.get(), "\x82"), "ab\x82");
    process.send_signal(SIGKILL);
    process.wait();
    EXPECT_EQ(folder.read("LOG"), "L");
}

TEST_F(DosStreams, SeekWorksOnFilesAndWithinWhatAPipeHasGiven) {
    add("SEEK.COM", GUEST("seek_streams"));
    EXPECT_EQ(run({"SEEK"}, "0123456789").out, "aXcd");

    Pipe in;
    Pipe out;
    send_text(in.writer.get(), "0123456789");
    in.writer = {};
    Process process(folder, {"SEEK"}, in.reader.get(), out.writer.get(), out.writer.get());
    out.writer = {};
    EXPECT_EQ(read_until(out.reader.get(), "\n"), "abc");
    EXPECT_EQ(process.wait(), 0);
}

TEST_F(DosStreams, ReadingPastTheEndDoesNotHang) {
    folder.write("KEY.COM", "\xB4\x08\xCD\x21\xEB\xFA");
    folder.write("LINE.COM", "\xC6\x06\0\2\x50\xBA\0\2\xB4\x0A\xCD\x21\xEB\xFA"s);
    folder.write("POLL.COM", "\xB2\xFF\xB4\x06\xCD\x21\xEB\xF8");
    folder.write("YIELD.COM", "\xB2\xFF\xB4\x06\xCD\x21\x46\xCD\x28\xEB\xF5");
    for (const char* program : {"KEY", "LINE", "POLL", "YIELD"}) {
        const Ran ran = run({"--deterministic", program}, "x\n");
        EXPECT_EQ(ran.status, 125) << program;
        EXPECT_NE(ran.err.find("input has ended"), std::string::npos) << ran.err;
    }
}

TEST_F(DosStreams, CtrlCInTheInputEndsTheProgram) {
    folder.write("KEY.COM", "\xB4\x08\xCD\x21\xEB\xFA");
    EXPECT_EQ(run({"KEY"}, "a\x03").status, 130);
    // This program also has a handler of INT 23h, which is: stc; retf
    folder.write("OWN.COM", "\xBA\x0E\x01\xB8\x23\x25\xCD\x21\xB4\x08\xCD\x21\xEB\xFA\xF9\xCB");
    EXPECT_EQ(run({"OWN"}, "a\x03").status, 130);
}

TEST_F(DosStreams, ReadFromAPipeWaitsToBeFilledButAnswersALine) {
    add("CAT.COM", GUEST("copy_input"));
    Pipe in;
    const Pipe out;
    Process process(folder, {"CAT"}, in.reader.get(), out.writer.get(), 2);
    send_text(in.writer.get(), "12345ab");
    EXPECT_EQ(read_until(out.reader.get(), "5"), "12345");
    pollfd more{out.reader.get(), POLLIN, 0};
    EXPECT_EQ(poll(&more, 1, 100), 0);
    send_text(in.writer.get(), "\n");
    EXPECT_EQ(read_until(out.reader.get(), "\n"), "ab\n");
    in.writer = HostDescriptor();
    EXPECT_EQ(process.wait(), 0);
}

TEST_F(DosPrograms, PrivateDriveIsRemovedHoweverTheRunEnds) {
    const TempFolder temporary;
    folder.write("T.BAT", "@echo off\nmd z:\\d\necho x>z:\\d\\f\necho ready\n:a\ngoto a");
    const Pipe out;
    Process process(folder, {"T"}, out.reader.get(), out.writer.get(), out.writer.get(),
                    [&] { setenv("TMPDIR", temporary.path().c_str(), 1); });
    read_until(out.reader.get(), "ready");
    EXPECT_NE(rmdir(temporary.path().c_str()), 0);
    process.send_signal(SIGTERM);
    process.wait();
    EXPECT_EQ(rmdir(temporary.path().c_str()), 0);
}

TEST_F(DosStreams, TimeoutEndsAWaitForAPipe) {
    add("CAT.COM", GUEST("copy_input"));
    const Pipe silent;
    const Pipe unread;
    const MemoryFile err;
    const HostDescriptor endless(open("/dev/zero", O_RDONLY | O_CLOEXEC));
    for (const int input : {silent.reader.get(), endless.get()}) {
        EXPECT_EQ(Process(folder, {"--timeout", "0.3", "CAT"}, input, unread.writer.get(),
                          err.descriptor())
                      .wait(),
                  124);
    }
}

TEST_F(DosStreams, ClosedPipeEndsTheRunQuietlyAndAFullDiskDoesNot) {
    folder.write("YES.COM", "\xB4\x02\xCD\x21\xEB\xFA");
    Pipe closed;
    closed.reader = HostDescriptor();
    const MemoryFile err;
    EXPECT_EQ(
        Process(folder, {"YES"}, err.descriptor(), closed.writer.get(), err.descriptor()).wait(),
        141);
    EXPECT_EQ(err.contents(), "");
    const HostDescriptor full(open("/dev/full", O_WRONLY | O_CLOEXEC));
    EXPECT_EQ(Process(folder, {"YES"}, err.descriptor(), full.get(), err.descriptor()).wait(), 125);
    EXPECT_NE(err.contents().find("standard output"), std::string::npos);
}

TEST_F(DosStreams, AFullDiskOnStandardOutputIsToldToTheProgramAndToTheUser) {
    folder.write("F", "text");
    const HostDescriptor full(open("/dev/full", O_WRONLY | O_CLOEXEC));
    const MemoryFile err;
    EXPECT_EQ(Process(folder, {"TYPE", "F"}, err.descriptor(), full.get(), err.descriptor()).wait(),
              125);
    EXPECT_EQ(err.contents(),
              "Insufficient disk space - C:\\F\r\n"
              "turbo86: cannot write to standard output: No space left on device\n");
}

TEST_F(DosStreams, Com1AndAuxReachTheSerialFile) {
    folder.write("SEND.BAT", "@echo one>com1\n@echo two>aux\n");
    EXPECT_EQ(run({"--serial", "sent", "SEND"}).err, "");
    EXPECT_EQ(folder.read("sent"), "one\r\ntwo\r\n");
    EXPECT_NE(run({"SEND"}).err.find("nothing is connected to COM1"), std::string::npos);
}

TEST_F(DosCalls, FullDiskGivesAShortCount) {
    const u16 handle = create("F");
    rlimit before{};
    getrlimit(RLIMIT_FSIZE, &before);
    const rlimit small{10, before.rlim_max};
    const auto old_handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    const Registers partly = write(handle, std::string(16, 'x'));
    const Registers not_at_all = write(handle, "x");
    setrlimit(RLIMIT_FSIZE, &before);
    std::signal(SIGXFSZ, old_handler);
    EXPECT_EQ(std::tuple(partly.carry, partly.ax), std::tuple(false, 10));
    EXPECT_EQ(std::tuple(not_at_all.carry, not_at_all.ax), std::tuple(false, 0));
}

TEST_F(DosStreams, TerminalGetsUtf8AndSingleKeysAndIsPutBack) {
    const PseudoTerminal terminal;
    const int near = terminal.near;
    const int far = terminal.far;
    // mov ah, 8; int 21h; mov ah, 4Ch; int 21h
    folder.write("KEY.COM", "\xB4\x08\xCD\x21\xB4\x4C\xCD\x21");
    Process process(folder, {}, far, far, far);
    read_until(near, "C:\\>");
    send_text(near, "echo é>F\n");
    EXPECT_EQ(read_until(near, "C:\\>"), "echo é>F\r\n\r\r\nC:\\>");
    EXPECT_EQ(folder.read("F"), "\x82\r\n");
    send_text(near, "type F\n");
    EXPECT_NE(read_until(near, "C:\\>").find("\né"), std::string::npos);
    send_text(near, "key\n");
    termios mode{};
    for (int i = 0; i < 3000 && tcgetattr(far, &mode) == 0 && (mode.c_lflag & ICANON) != 0; ++i) {
        poll(nullptr, 0, 10);
    }
    send_text(near, "*");
    read_until(near, "C:\\>");
    send_text(near, "exit\n");
    EXPECT_EQ(process.wait(), '*');
    tcgetattr(far, &mode);
    EXPECT_EQ(mode.c_lflag & (ICANON | ECHO), unsigned{ICANON | ECHO});
}

TEST_F(DosStreams, ResidentProgramsGetInt28WhileDosWaitsForAKey) {
    const PseudoTerminal terminal;
    Process process(folder, {folder.add(GUEST("idle_hook"))}, terminal.far, terminal.far,
                    terminal.far);
    EXPECT_EQ(read_until(terminal.near, "idle"), "idle");
    send_text(terminal.near, "k");
    EXPECT_EQ(process.wait(), 0);
}

}  // namespace
}  // namespace turbo86::test
