#include <algorithm>
#include <csignal>

#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

TEST(Command, PassesArgumentsStreamsAndTheExitStatus) {
    const TempFolder folder;
    const Ran ran =
        run_command(folder, {"--memory=8", folder.add(GUEST("echo")), "--help", "-x", "--"}, "in");
    EXPECT_EQ(ran.out, " --help -x --");
    EXPECT_EQ(ran.err, "in");
    EXPECT_EQ(ran.status, 7);
}

TEST(Command, RunsAProgramThatIsNamedLikeAVerbOrAnOption) {
    const TempFolder folder;
    folder.write("profile.com", read_file(GUEST("echo")));
    folder.write("-a.com", read_file(GUEST("echo")));
    EXPECT_EQ(run_command(folder, {"run", "profile"}).status, 7);
    EXPECT_EQ(run_command(folder, {"--", "-a.com"}).status, 7);
}

TEST(Command, NamesTheCauseOfBadInputInOneLine) {
    const struct {
        Words arguments;
        int status;
        const char* cause;
    } cases[] = {
        {{"--bogus", "echo"}, 125, "unknown option --bogus"},
        {{"--json", "x", "echo"}, 125, "unknown option --json"},
        {{"--timeout"}, 125, "--timeout needs a value"},
        {{"--timeout=", "echo"}, 125, "--timeout needs a value"},
        {{"--timeout", "-1", "echo"}, 125, "--timeout: '-1'"},
        {{"--timeout", "nan", "echo"}, 125, "--timeout: 'nan'"},
        {{"--timeout", "", "echo"}, 125, "--timeout: ''"},
        {{"--memory", "0", "echo"}, 125, "from 1 to 1024"},
        {{"--memory", "8x", "echo"}, 125, "'8x'"},
        {{"--speed", "fast", "echo"}, 125, "--speed: 'fast'"},
        {{"--engine", "[jit,interp]", "echo"}, 125, "neither jit nor interp"},
        {{"--deterministic=no", "echo"}, 125, "takes no value"},
        {{"--stats", "no/such/folder", "echo"}, 125, "cannot write no/such/folder"},
        {{"--rom", "a.bin", "echo"}, 125, "cannot start echo"},
        {{""}, 127, "empty"},
        {{"absent.exe"}, 127, "absent.exe"},
        {{"profile", "absent.exe"}, 127, "absent.exe"},
    };
    const TempFolder folder;
    folder.add(GUEST("echo"));
    for (const auto& [arguments, status, cause] : cases) {
        const Ran ran = run_command(folder, arguments);
        SCOPED_TRACE(ran.err);
        EXPECT_EQ(ran.status, status);
        EXPECT_TRUE(ran.err.starts_with("turbo86: ") && contains(ran.err, cause)) << cause;
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1);
        EXPECT_EQ(ran.out, "");
    }
}

TEST(Command, HasHelpWithExamplesForEachVerb) {
    const TempFolder folder;
    for (const std::string verb : {"run", "diff", "profile", "fuzz", "conform"}) {
        const Ran ran = run_command(folder, {verb, "--help"});
        EXPECT_EQ(ran.status, 0) << verb;
        EXPECT_TRUE(contains(ran.out, "Examples:\n  turbo86 ")) << verb;
    }
    EXPECT_TRUE(run_command(folder, {"--version"}).out.starts_with("turbo86 0."));
}

TEST(Command, WritesStatisticsEvenAfterATimeout) {
    const TempFolder folder;
    folder.write("s.json", std::string(1000, 'x'));
    const Ran ran =
        run_command(folder, {"--timeout", "0.2", "--stats", "s.json", folder.add(GUEST("stuck"))});
    EXPECT_EQ(ran.status, 124);
    const std::string json = folder.read("s.json");
    EXPECT_TRUE(json.starts_with("{\n  \"version\": 1,\n  \"instructions\": ")) << json;
    EXPECT_TRUE(contains(json, "\"translated_instructions\": ") && json.ends_with("}\n")) << json;
}

TEST(Command, ReportsADeadGuestWithItsRegisters) {
    const TempFolder folder;
    // mov ax, 1234h; ud2
    folder.write("bad.com", "\xB8\x34\x12\x0F\x0B");
    // mov ax, 1234h; mov sp, 1; push ax
    folder.write("triple.com", std::string("\xB8\x34\x12\xBC\x01\x00\x50", 7));
    for (const auto& [program, place] : {std::pair("bad.com", ":0103\n  0F 0B  ud2"),
                                         std::pair("triple.com", ":0106\n  50  push ax")}) {
        const Ran ran = run_command(folder, {program});
        EXPECT_EQ(ran.status, 125);
        EXPECT_TRUE(contains(ran.err, place) && contains(ran.err, "EAX=00001234")) << ran.err;
    }
}

TEST(Command, EndsQuietlyWhenNobodyReadsItsOutput) {
    const TempFolder folder;
    const MemoryFile in;
    const MemoryFile err;
    Pipe out;
    out.reader = {};
    Process process(folder, {folder.add(GUEST("stuck")), "write"}, in.descriptor(),
                    out.writer.get(), err.descriptor());
    EXPECT_EQ(process.wait(), 128 + SIGPIPE);
    EXPECT_EQ(err.contents(), "");
}

/// The parameters are the way in which the guest is stuck, and an option for the command.
class StuckGuest : public testing::TestWithParam<std::tuple<std::string, std::string>> {
protected:
    Process start(Words arguments) const {
        const auto& [how, option] = GetParam();
        arguments.insert(arguments.end(), {option, folder.add(GUEST("stuck")), how});
        return {folder, arguments, in.reader.get(), out.writer.get(), err.descriptor()};
    }

    TempFolder folder;
    Pipe in;   // Nothing ever comes.
    Pipe out;  // Nobody reads, so it fills up.
    MemoryFile err;
};

TEST_P(StuckGuest, IsStoppedByTheTimeout) {
    EXPECT_EQ(start({"--timeout", "0.1"}).wait(), 124);
    EXPECT_TRUE(err.contents().ends_with("turbo86: timed out after 0.1 s\n")) << err.contents();
}

TEST_P(StuckGuest, IsStoppedByCtrlCAndLosesNoOutput) {
    Process process = start({});
    await_ready(folder);
    process.send_signal(SIGINT);
    EXPECT_EQ(process.wait(), 128 + SIGINT);
    out.writer = {};
    std::string text(5, ' ');
    EXPECT_EQ(read(out.reader.get(), text.data(), text.size()), 5);
    EXPECT_EQ(text, "ready");
}

INSTANTIATE_TEST_SUITE_P(Command, StuckGuest,
                         testing::Combine(testing::Values("spin", "halt", "read", "write"),
                                          testing::Values("--engine=jit", "--deterministic",
                                                          "--speed=8")));

}  // namespace
}  // namespace turbo86::test
