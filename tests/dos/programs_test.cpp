#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <deque>
#include <random>

#include "machine/system.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

/// An EXE with a header of two paragraphs, whose one relocation is the word at offset 1.
std::string exe_with(const std::string& code, u16 least_extra = 0x20) {
    const u16 size = 32 + code.size();
    const std::array<u16, 16> header{0x5A4D,
                                     static_cast<u16>(size % 512),
                                     static_cast<u16>((size + 511) / 512),
                                     1,
                                     2,
                                     least_extra,
                                     0xFFFF,
                                     0,
                                     0x200,
                                     0,
                                     0,
                                     0,
                                     0x1C,
                                     0,
                                     1,
                                     0};
    return std::string(reinterpret_cast<const char*>(header.data()), sizeof header) + code;
}

const std::string kExitWith42 = "\xB8\x2A\x4C\xCD\x21";

class DosPrograms : public ::testing::Test {
protected:
    Ran run(const Words& arguments, std::string_view input = "") const {
        return run_command(folder, arguments, input);
    }
    void add(const std::string& name, const std::string& guest) const {
        folder.write(name, read_file(guest));
    }

    TempFolder folder;
};
using DosStreams = DosPrograms;

struct Pipe {
    Pipe() {
        int ends[2];
        EXPECT_EQ(pipe2(ends, O_CLOEXEC), 0);
        reader = HostDescriptor(ends[0]);
        writer = HostDescriptor(ends[1]);
    }
    HostDescriptor reader;
    HostDescriptor writer;
};

/// Reads until `ending` has come, or nothing more does.
std::string read_until(int descriptor, std::string_view ending) {
    constexpr int kPatienceMs = 30'000;
    std::string text;
    pollfd request{descriptor, POLLIN, 0};
    for (char c = 0; !text.ends_with(ending) && poll(&request, 1, kPatienceMs) > 0 &&
                     read(descriptor, &c, 1) == 1;) {
        text += c;
    }
    return text;
}

void send_text(int descriptor, std::string_view text) {
    EXPECT_EQ(write(descriptor, text.data(), text.size()), std::ssize(text));
}

TEST_F(DosPrograms, AreFoundAsDosFindsThemOrByHostPath) {
    add("Tools/Report.Com", GUEST("report"));
    folder.write("report", "\177ELF");
    for (const Words& way : {Words{"--env", "path=C:\\NO;C:\\TOOLS", "report"},
                             Words{"tools\\REPORT"}, Words{"Tools/Report.Com"},
                             Words{"tools/report"}, Words{folder.path("Tools/Report.Com")}}) {
        Words arguments = way;
        arguments.insert(arguments.end(), {"-a", "/b"});
        const Ran ran = run(arguments);
        EXPECT_EQ(ran.out, " -a /b|C:\\TOOLS\\REPORT.COM|") << way.back();
        EXPECT_EQ(ran.status, 6);
        EXPECT_EQ(ran.err, "");
    }
}

TEST_F(DosPrograms, OneOutsideTheMountsSeesItselfButNotItsNeighbours) {
    const TempFolder elsewhere;
    elsewhere.write("look.bat", "@dir /b %0\\..");
    elsewhere.write("secret", "");
    EXPECT_EQ(run({elsewhere.path("look.bat")}).out, "COMMAND.COM\r\nLOOK.BAT\r\n");
}

TEST_F(DosPrograms, LongTailGoesIntoCmdlineWithAWarning) {
    add("R.COM", GUEST("report"));
    EXPECT_EQ(run({"R", std::string(125, 'x')}).err, "");
    const std::string argument(200, 'x');
    for (const Words& way : {Words{"R.COM", argument}, Words{"COMMAND", "/C", "R.COM", argument}}) {
        const Ran ran = run(way);
        EXPECT_EQ(ran.status, 0x7F);
        EXPECT_EQ(ran.out,
                  ' ' + argument.substr(0, 125) + "\r|CMDLINE=R.COM " + argument + "|C:\\R.COM|");
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1);
        EXPECT_NE(ran.err.find("CMDLINE"), std::string::npos);
    }
}

TEST_F(DosPrograms, ChildrenResidentsOverlaysAndCall5Work) {
    add("CHILD.COM", GUEST("report"));
    add("RESIDENT.COM", GUEST("resident"));
    folder.write("OVERLAY.EXE", exe_with("\xB8\x02\x00\xCB"s));  // mov ax, seg 2; retf
    const Ran ran = run({folder.add(GUEST("family"))});
    EXPECT_EQ(ran.out, " one|C:\\CHILD.COM| one|C:\\CHILD.COM|!");
    EXPECT_EQ(ran.status, 0);
}

TEST_F(DosPrograms, BadOnesGetOneLineThatNamesTheCause) {
    std::string windows = exe_with(std::string(96, '\0') + "PE\0\0"s);
    windows[0x3C] = '\x80';
    folder.write("dir.com/x", "");
    const struct {
        const char* name;
        std::optional<std::string> contents;
        int status;
        const char* cause;
    } cases[] = {
        {"none.com", std::nullopt, 127, "no such program"},
        {"./dir.com", std::nullopt, 126, "folder"},
        {"empty.com", "", 126, "empty"},
        {"stub.exe", "MZ\1", 126, "cut off"},
        {"cut.exe", exe_with(std::string(300, '\x90')).substr(0, 200), 126, "cut off"},
        {"big.com", std::string(70'000, '\x90'), 126, "too big"},
        {"greedy.exe", exe_with("\x90\x90\x90", 0xF000), 126, "too big"},
        {"win.exe", windows, 126, "Windows"},
        {"elf", "\177ELF\2\1\1", 126, "ELF"},
        {"notes.txt", "plain text\n", 126, "text"},
    };
    for (const auto& [name, contents, status, cause] : cases) {
        if (contents) folder.write(name, *contents);
        const Ran ran = run({name});
        EXPECT_EQ(ran.status, status) << name;
        EXPECT_NE(ran.err.find(cause), std::string::npos) << ran.err;
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
        EXPECT_EQ(ran.out, "");
    }
}

TEST_F(DosPrograms, BadSettingsAreRefusedByName) {
    folder.write("OK.COM", kExitWith42);
    for (const auto& [option, value] :
         std::initializer_list<std::pair<const char*, const char*>>{{"--mount", "DD=."},
                                                                    {"--mount", "D=missing"},
                                                                    {"--env", "BARE"},
                                                                    {"--dos-version", "5.x"},
                                                                    {"--code-page", "9999"},
                                                                    {"--code-page", "932"},
                                                                    {"--conventional", "641"}}) {
        const Ran ran = run({option, value, "OK"});
        EXPECT_EQ(ran.status, 125) << value;
        EXPECT_NE(ran.err.find(std::string(value).substr(2)), std::string::npos) << ran.err;
    }
}

TEST_F(DosPrograms, AddressesWrapForOldUnpackers) {
    // mov ax, -1; mov ds, ax; mov al, [10h + 40h * 16 + 13h]: the low byte of 640, by the wrap.
    folder.write("WRAP.COM", "\xB8\xFF\xFF\x8E\xD8\xA0\x23\x04\xB4\x4C\xCD\x21");
    EXPECT_EQ(run({"WRAP"}).status, 640 & 0xFF);
}

TEST_F(DosPrograms, ExepackStubIsLoadedAbove64KiBIfA20IsOn) {
    std::string packed = exe_with(std::string(14, '\0') + "RB\x8C\xC8\x88\xE0\xB4\x4C\xCD\x21");
    packed[0x06] = 0;     // No relocations.
    packed[0x14] = 0x10;  // The entry, which exits with the high byte of CS.
    folder.write("P.EXE", packed);
    Settings settings;
    settings.program = "P";
    EXPECT_LT(run_system(folder, settings).status, 0x10);
    const auto enable_a20 = [](System& system) { system.bus().memory.set_a20(true); };
    EXPECT_EQ(run_system(folder, settings, "", enable_a20).status, 0x10);
}

TEST_F(DosPrograms, BrokenMemoryChainIsReportedAsADeath) {
    // mov ax, cs; dec ax; mov ds, ax; mov byte [0], 0; int 20h
    folder.write("BREAK.COM", "\x8C\xC8\x48\x8E\xD8\xC6\x06\0\0\0\xCD\x20"s);
    const Ran ran = run({"BREAK"});
    EXPECT_EQ(ran.status, 125);
    EXPECT_NE(ran.err.find("memory blocks"), std::string::npos);
    EXPECT_NE(ran.err.find(":010A"), std::string::npos) << ran.err;
}

TEST_F(DosPrograms, EightCopiesInOneFolderKeepTheirTemporaryFilesApart) {
    add("CAT.COM", GUEST("copy_input"));
    folder.write("JOB.BAT",
                 "@echo off\necho %1>%TMP%\\SAME\nfor %%i in (1 2 3 4 5) do "
                 "type %TMP%\\SAME | cat | cat >>%1.OUT\n");
    const MemoryFile nothing;
    std::deque<Process> copies;
    for (char name = 'A'; name <= 'H'; ++name) {
        copies.emplace_back(folder, Words{"JOB", {name}}, nothing.descriptor(), 1, 2);
    }
    for (char name = 'A'; name <= 'H'; ++name) {
        EXPECT_EQ(copies[name - 'A'].wait(), 0);
        std::string expected;
        for (int i = 0; i < 5; ++i) expected += name + "\r\n"s;
        EXPECT_EQ(folder.read(name + ".OUT"s), expected);
    }
}

TEST_F(DosPrograms, DamagedHeadersNeverHarmTheHost) {
    std::mt19937 random(5);
    Settings settings;
    settings.program = "X.EXE";
    settings.engine = EngineKind::Interpreter;
    std::array<int, 2> refused_and_loaded{};
    for (int round = 0; round < 300; ++round) {
        std::string image = exe_with(std::string(600, '\x90'));
        for (unsigned i = 0; i <= random() % 3; ++i)
            image[2 + random() % 62] = static_cast<char>(random());
        folder.write("X.EXE",
                     image.substr(0, random() % 4 == 0 ? random() % image.size() : image.size()));
        const Ran ran = run_system(folder, settings, "", [](System& system) {
            system.host().request_stop(Ending::Interrupted);  // Loading is all.
        });
        ASSERT_TRUE(ran.status == 126 || ran.status == 130) << ran.err;
        ++refused_and_loaded[ran.status == 130 ? 1 : 0];
    }
    EXPECT_GT(std::ranges::min(refused_and_loaded), 30);
}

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
    const char* const inherited = std::getenv("TMPDIR");
    const std::string before = inherited != nullptr ? inherited : "/tmp";
    folder.write("T.BAT", "@echo off\nmd z:\\d\necho x>z:\\d\\f\necho ready\n:a\ngoto a");
    const Pipe out;
    setenv("TMPDIR", temporary.path().c_str(), 1);
    Process process(folder, {"T"}, out.reader.get(), out.writer.get(), out.writer.get());
    setenv("TMPDIR", before.c_str(), 1);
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
    int near = -1;
    int far = -1;
    ASSERT_EQ(openpty(&near, &far, nullptr, nullptr, nullptr), 0);
    const HostDescriptor keyboard(near);
    const HostDescriptor terminal(far);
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

}  // namespace
}  // namespace turbo86::test
