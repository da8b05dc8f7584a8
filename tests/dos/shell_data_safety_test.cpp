#include <sys/resource.h>

#include <filesystem>

#include "tests/dos/shell_fixture.h"

namespace turbo86::test {
namespace {

/// Makes every file stop at kLimit bytes, as if its drive were full.
class DosShellOnFullDrive : public DosShell {
protected:
    static constexpr std::size_t kLimit = 16 * kKiB;

    DosShellOnFullDrive() {
        folder.write("BIG", std::string(3 * kLimit, 'b'));
        folder.write("FULL", std::string(kLimit, 'f'));
        folder.write("OLD", "old\x1A");
    }

    /// Runs the command itself, which inherits the limit.
    Ran run_with_limit(const std::string& lines) const {
        folder.write("T.BAT", "@echo off\n" + lines);
        rlimit before{};
        getrlimit(RLIMIT_FSIZE, &before);
        const rlimit limited{kLimit, before.rlim_max};
        setrlimit(RLIMIT_FSIZE, &limited);
        Ran ran = run_command(folder, {"--engine", "interp", "--text-files", "*.c", "T"});
        setrlimit(RLIMIT_FSIZE, &before);
        return ran;
    }
};

// mov ah, 40h; mov bx, 1; mov cx, 8000h; int 21h; mov ax, 4C00h; int 21h
constexpr std::string_view kCarelessWriter{"\xB4\x40\xBB\1\0\xB9\0\x80\xCD\x21\xB8\0\x4C\xCD\x21",
                                           15};
// mov ax, 4C00h; int 21h
constexpr std::string_view kSucceeds{"\xB8\0\x4C\xCD\x21", 5};

TEST_F(DosShellOnFullDrive, LostOutputIsReportedOnceAndFailsTheRunWhateverFollows) {
    folder.write("CARELESS.COM", kCarelessWriter);
    folder.write("OK.COM", kSucceeds);
    for (const std::string line :
         {"echo more>>full", "dir>>full", "set>>full", "type big>new", "careless>new",
          "careless|cat", "type big|cat", "command /c echo x>>full", "command /c type big|cat",
          "for %%n in (1) do echo %%n>>full", "sort big>new", "copy big new"}) {
        const Ran ran = run_with_limit(line + "\nok\necho after");
        EXPECT_EQ(ran.status, 1) << line;
        EXPECT_TRUE(ran.err.starts_with("Insufficient disk space - ")) << line << ran.err;
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << line << ran.err;
        EXPECT_TRUE(ran.out.ends_with("after\r\n") && ran.out.size() < 100) << line;
    }
}

TEST_F(DosShellOnFullDrive, AFailedCopyLeavesNoPartAndKeepsTheOldTarget) {
    const auto time = std::chrono::floor<std::chrono::seconds>(std::chrono::file_clock::now()) -
                      std::chrono::hours(5);
    std::filesystem::last_write_time(folder.path("OLD"), time);
    folder.write("LARGER", std::string(4 * kLimit, 'l'));
    for (const std::string line :
         {"copy big new", "copy big old", "copy old+big", "copy big larger", "copy full+big old",
          "echo f|xcopy big new", "xcopy big old", "move big old"}) {
        EXPECT_NE(run_with_limit(line).status, 0) << line;
        EXPECT_FALSE(folder.has("NEW")) << line;
        EXPECT_EQ(folder.read("OLD"), "old\x1A") << line;
        EXPECT_EQ(std::filesystem::last_write_time(folder.path("OLD")), time) << line;
        EXPECT_TRUE(folder.read("LARGER") == std::string(4 * kLimit, 'l')) << line;
        EXPECT_EQ(folder.read("BIG").size(), 3 * kLimit) << line;
    }
    EXPECT_EQ(run_with_limit("xcopy big old").status, 5);
}

TEST_F(DosShellOnFullDrive, AFailedCopyKeepsTheHostsLineEndsOfATextFile) {
    folder.write("a.c", "one\ntwo\n");
    for (const char* line : {"copy big a.c", "copy a.c+big"}) {
        EXPECT_EQ(run_with_limit(line).status, 1) << line;
        EXPECT_EQ(folder.read("a.c"), "one\ntwo\n") << line;
    }
}

TEST_F(DosShell, ALineThatCannotWorkEmptiesNoFile) {
    folder.write("KEEP", "kept");
    for (const char* line : {"@nosuch>keep", "@%unset%>keep", "@cat<none>keep", "@cat<keep>keep",
                             "@copy none keep", "@copy cat.com+keep keep", "@copy con keep"}) {
        run_batch_file(line, {}, "typed\n\3");
        EXPECT_EQ(folder.read("KEEP"), "kept") << line;
    }
}

TEST_F(DosShell, ACharacterThatTheCodePageLacksIsReportedAndIsNoWildcard) {
    folder.write("AB.TXT", "kept");
    folder.write("T.BAT", "@del Да.txt\n@echo é");
    const Ran ran = run_command(folder, {"--utf8", "T"});
    EXPECT_TRUE(folder.has("AB.TXT"));
    EXPECT_EQ(ran.out, "é\n");
    EXPECT_NE(ran.err.find("--code-page"), std::string::npos) << ran.err;
}

TEST_F(DosShell, CopyWritesIntoTheOldTargetSoThatItsLinksAndModeStay) {
    folder.write("NEW", "longer text");
    folder.write("target", "old");
    std::filesystem::create_hard_link(folder.path("target"), folder.path("LINK"));
    output_of("copy new target");
    EXPECT_EQ(folder.read("LINK"), "longer text");
}

}  // namespace
}  // namespace turbo86::test
