#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <filesystem>

#include "support/host_path.h"
#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

/// The parameter is an option that names an output.
class AnyOutput : public WithEcho, public testing::WithParamInterface<std::string> {
protected:
    Ran run_to(const std::string& output, const Words& rest = {"echo"},
               const ChildSetup& setup = {}) const {
        Words words{"profile", "--top", "0", "--timeout", "30", GetParam(), output};
        words.insert(words.end(), rest.begin(), rest.end());
        return run(words, setup);
    }

    void expect_spared(const std::string& file, const std::string& output, const char* cause,
                       const Words& rest = {"echo"}, const ChildSetup& setup = {}) const {
        const std::string before = folder.read(file);
        const Ran ran = run_to(output, rest, setup);
        EXPECT_EQ(ran.status, 125) << file;
        EXPECT_TRUE(contains(ran.err, "cannot write " + output));
        EXPECT_TRUE(contains(ran.err, cause));
        EXPECT_EQ(folder.read(file), before) << file;
    }
};

TEST_P(AnyOutput, SparesProgramsAndImagesWhateverTheirNames) {
    folder.write("exe", std::string("MZ\0\0", 4));
    folder.write("build.bat", "ECHO\r\n");
    folder.write("floppy", std::string(510, '\0') + "\x55\xAA");
    folder.write("firmware.bin", std::string(8176, '\xFF') + "\xEA" + std::string(15, '\0'));
    std::filesystem::create_symlink("echo.com", folder.path("link"));
    expect_spared("exe", "exe", "a program");
    expect_spared("build.bat", "build.bat", "a program");
    expect_spared("floppy", "floppy", "a disk image");
    expect_spared("firmware.bin", "firmware.bin", "a ROM image");
    expect_spared("echo.com", "link", "a program");
    expect_spared("echo.com", "ECHO.COM", "echo.com is a program");
}

TEST_P(AnyOutput, SparesTheInputsOfTheRun) {
    folder.write("in", "# text\n");
    std::filesystem::create_hard_link(folder.path("in"), folder.path("same"));
    expect_spared("in", "same", "an argument", {"echo", "in"});
    expect_spared("in", "same", "the config file", {"--config", "in", "echo"});
    expect_spared("in", "same", "a map", {"--map", "in", "echo"});
    const auto redirect = [] { dup2(open("in", O_RDONLY), STDIN_FILENO); };
    expect_spared("in", "in", "the standard input", {"echo"}, redirect);
    expect_spared("in", "/dev/stdin", "an input", {"echo"}, redirect);
}

TEST_P(AnyOutput, IsNotSharedWithAnotherOutput) {
    const char* const other = GetParam() == "--json" ? "--stats" : "--json";
    EXPECT_TRUE(contains(run_to("new", {other, "./new", "echo"}).err, "another output"));
    EXPECT_FALSE(folder.has("new"));
    folder.write("log", "kept");
    expect_spared("log", "log", "standard output", {"echo"},
                  [] { dup2(open("log", O_WRONLY | O_APPEND), STDOUT_FILENO); });
}

TEST_P(AnyOutput, KeepsTheOldFileIfTheProgramCannotStart) {
    folder.write("old", "old");
    EXPECT_EQ(run_to("old", {"absent"}).status, 127);
    EXPECT_EQ(run_to("new", {"absent"}).status, 127);
    EXPECT_EQ(folder.read("old"), "old");
    EXPECT_EQ(list_folder(folder.path()), (Words{"echo.com", "old"}));
}

TEST_P(AnyOutput, GoesThroughLinksAndToDevices) {
    folder.write("real/old", "old");
    chmod(folder.path("real/old").c_str(), 0640);
    std::filesystem::create_symlink("real/old", folder.path("link"));
    std::filesystem::create_symlink("real/new", folder.path("dangling"));
    for (const char* output : {"link", "link", "dangling", "/dev/null", "/dev/stdout"}) {
        const Ran ran = run_to(output);
        EXPECT_EQ(ran.status, 7) << output << ": " << ran.err;
    }
    EXPECT_TRUE(std::filesystem::is_symlink(folder.path("link")));
    EXPECT_NE(folder.read("real/old"), "old");
    EXPECT_EQ(static_cast<int>(std::filesystem::status(folder.path("link")).permissions()), 0640);
    EXPECT_EQ(list_folder(folder.path("real")), (Words{"new", "old"}));
}

INSTANTIATE_TEST_SUITE_P(Command, AnyOutput,
                         testing::Values("--html", "--json", "--callgrind", "--folded", "--stats",
                                         "--trace", "--wav", "--screenshot", "--screen-text",
                                         "--serial"));

using OutputFiles = WithEcho;

TEST_F(OutputFiles, AnOldReportStaysIfTheNewOneDoesNotFit) {
    const auto limit_file_size = [] {
        const rlimit limit{150, 150};
        setrlimit(RLIMIT_FSIZE, &limit);
    };
    for (const char* option : {"--html", "--stats", "--trace", "--screenshot"}) {
        folder.write("old", "old");
        const Ran ran = run({"profile", "--top", "0", option, "old", "echo"}, limit_file_size);
        EXPECT_EQ(ran.status, 125) << option;
        EXPECT_TRUE(contains(ran.err, "cannot write old: File too large"));
        EXPECT_EQ(folder.read("old"), "old");
        EXPECT_EQ(list_folder(folder.path()), (Words{"echo.com", "old"}));
    }
}

TEST_F(OutputFiles, AFileThatTheGuestHasReadIsSpared) {
    folder.write("notes.txt", "notes");
    for (const char* option : {"--stats", "--serial"}) {
        const Ran ran = run({option, "notes.txt", "COMMAND", "/C", "TYPE NOTES.TXT > COM1"});
        EXPECT_EQ(ran.status, 125);
        EXPECT_TRUE(contains(ran.err, "a file that the program has used"));
        EXPECT_EQ(folder.read("notes.txt"), "notes");
    }
}

TEST_F(OutputFiles, AFullDeviceIsReported) {
    EXPECT_TRUE(contains(run({"--stats", "/dev/full", "echo"}).err, "No space left"));
    const Ran help = run({"--version"}, [] { dup2(open("/dev/full", O_WRONLY), STDOUT_FILENO); });
    EXPECT_EQ(help.status, 125);
}

TEST_F(OutputFiles, AReportFollowsTheGuestsTextOnStandardOutput) {
    EXPECT_TRUE(run({"--stats", "/dev/stdout", "echo", "text"}).out.starts_with(" text{\n"));
}

TEST_F(OutputFiles, HardLinksSeeTheNewReport) {
    folder.write("one", "old");
    std::filesystem::create_hard_link(folder.path("one"), folder.path("two"));
    EXPECT_EQ(run({"--stats", "one", "echo"}).status, 7);
    EXPECT_TRUE(contains(folder.read("two"), "\"instructions\""));
}

TEST_F(OutputFiles, AFifoIsWrittenOnceItHasAReader) {
    mkfifo(folder.path("fifo").c_str(), 0600);
    const MemoryFile streams;
    const int stream = streams.descriptor();
    Process process(folder, {"--timeout", "0.2", "--stats", "fifo", folder.add(GUEST("stuck"))},
                    stream, stream, stream);
    await_ready(folder);
    const HostDescriptor reader(open(folder.path("fifo").c_str(), O_RDONLY | O_NONBLOCK));
    EXPECT_EQ(process.wait(), 124);
    std::string text(1000, '\0');
    EXPECT_GT(read(reader.get(), text.data(), text.size()), 0);
    EXPECT_TRUE(contains(text, "\"instructions\""));
}

TEST_F(OutputFiles, CoverageSparesAProgram) {
    EXPECT_TRUE(contains(run({"fuzz", "--cases", "1", "--coverage", "echo.com"}).err, "a program"));
    EXPECT_EQ(folder.read("echo.com"), read_file(GUEST("echo")));
}

TEST_F(OutputFiles, AProfileAndATraceSeeTheSameRun) {
    const Ran ran = run({"profile", "--trace", "t", "echo"});
    EXPECT_TRUE(contains(ran.err, "Hottest blocks"));
    EXPECT_TRUE(contains(folder.read("t"), "int 0x21"));
}

}  // namespace
}  // namespace turbo86::test
