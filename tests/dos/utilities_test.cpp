#include <filesystem>

#include "tests/dos/shell_fixture.h"

namespace turbo86::test {
namespace {

class DosUtilities : public DosShell {
protected:
    DosUtilities() {
        folder.write("S/A.TXT", "pear\r\nApple pie\r\nfig \"x\"\r\napple\r\n");
        folder.write("S/EMPTY", "");
        folder.write("S/sub/Long Name.c", "long");
        std::filesystem::create_directories(folder.path("S/HOLLOW"));
    }
    int status_of(const std::string& lines, std::string_view input = "") const {
        return run_batch_file("@echo off\n" + lines, {}, input).status;
    }
};

TEST_F(DosUtilities, RunAsCommandsWithAnyPath) {
    EXPECT_EQ(run_command(folder, {"SORT"}, "b\na\n").out, "a\r\nb\r\n");
    EXPECT_EQ(run_command(folder, {"--env", "PATH=C:\\S", "sort.exe", "/r"}, "a\nb").out,
              "b\r\na\r\n");
    EXPECT_EQ(output_of("path ;\necho x|sort\ncopy z:\\sort.exe s.exe>nul\necho y|s"), "x\ny\n");
    EXPECT_EQ(output_of("sort /?"), "SORT [/R] [/+column] [file]\n");
}

TEST_F(DosUtilities, AProgramCanStartThemByExec) {
    const std::string parent = folder.add(GUEST("exec_sort"));
    EXPECT_EQ(run_command(folder, {parent, "/R"}, "a\nb\n").out, "b\r\na\r\n");
    EXPECT_EQ(run_command(folder, {parent, "/X"}).status, 1);
}

TEST_F(DosUtilities, TheUsersOwnProgramWinsEvenAfterZOnThePath) {
    folder.write("BIN/SORT.COM", folder.read("EXIT7.COM"));
    EXPECT_EQ(status_of("path z:\\;c:\\bin\nsort"), 7);
    EXPECT_EQ(status_of("path z:\\;c:\\bin\n" + folder.add(GUEST("exec_sort"))), 7);
    EXPECT_EQ(status_of("path z:\\;c:\\bin\nz:\\sort"), 0);
    EXPECT_EQ(status_of("cd bin\nsort"), 7);
}

TEST_F(DosUtilities, SortIgnoresCaseAndKeepsTheOrderOfEqualLines) {
    EXPECT_EQ(output_of("sort", "b\nB\n\x82\na\r\nf\x1Ahidden"), "a\nb\nB\n\x82\nf\n");
    EXPECT_EQ(output_of("sort /+2 /r", "3a\n1b\n\n2a"), "1b\n3a\n2a\n\n");
    EXPECT_EQ(status_of("sort /+0"), 1);
    EXPECT_EQ(status_of("sort none"), 1);
}

TEST_F(DosUtilities, FindPrintsCountsAndNumbersLines) {
    expect_outputs({
        {"find \"apple\" s\\a.txt", "\n---------- S\\A.TXT\napple\n"},
        {"find /i/n \"APPLE\"<s\\a.txt", "[2]Apple pie\n[4]apple\n"},
        {"find /c \"p\" s\\a.txt s\\empty", "\n---------- S\\A.TXT: 3\n\n---------- S\\EMPTY: 0\n"},
        {"type s\\a.txt|find /v /c \"\"", "4\n"},
        {"find \"g \"\"x\"\"\"<s\\a.txt", "fig \"x\"\n"},
        {"echo a/b|find \"/b\"", "a/b\n"},
    });
    EXPECT_EQ(status_of("find \"fig\" s\\a.txt"), 0);
    EXPECT_EQ(status_of("find \"plum\" s\\a.txt"), 1);
    for (const char* line : {"find", "find fig s\\a.txt", "find \"fig\" none", "find /z \"a\""}) {
        EXPECT_EQ(status_of(line), 2) << line;
    }
}

TEST_F(DosUtilities, FindNeedsNoQuotesRoundAWordFromTheHost) {
    EXPECT_EQ(run_command(folder, {"FIND", "/N", "b"}, "a\nb\n").out, "[2]b\r\n");
    EXPECT_EQ(run_command(folder, {"FIND", "\"a b\""}, "a b\nb\n").out, "a b\r\n");
}

TEST_F(DosUtilities, FindSeesLinesThatSpanTwoReads) {
    std::string text;
    for (int i = 0; i < 20'000; ++i) text += "needle\n";
    EXPECT_EQ(output_of("find /c \"needle\"", text), "20000\n");
}

TEST_F(DosUtilities, MoreNeverPausesForAFileOrPipe) {
    const std::string text(100, '\n');
    EXPECT_EQ(output_of("more", text), '\n' + text);
    EXPECT_EQ(output_of("more \"s\\sub\\long name.c\""), "\nlong");
}

TEST_F(DosUtilities, ChoiceGivesThePlaceOfTheKey) {
    EXPECT_EQ(output_of("choice Go on\necho %errorlevel%", "xn"), "Go on[Y,N]?N\n2\n");
    EXPECT_EQ(output_of("choice /c:abA /s /n \"a/b: \"\necho %errorlevel%", "A"), "a/b: A\n3\n");
    for (const char* line : {"choice", "choice /c", "choice /t:q,1", "choice /t:y", "choice /z"}) {
        EXPECT_EQ(status_of(line), 255) << line;
    }
}

TEST_F(DosUtilities, ChoiceTakesItsDefaultAfterTheTimeout) {
    folder.write("T.BAT", "@time 1:00\n@type nul|choice /n /t:n,7\n@time");
    const Ran ran = run_command(folder, {"--deterministic", "T"});
    EXPECT_EQ(ran.status, 2);
    EXPECT_TRUE(ran.out.starts_with("N\r\nCurrent time is  1:00:07")) << ran.out;
}

TEST_F(DosUtilities, XcopyCopiesTreesWithEmptyFilesAndLongNames) {
    EXPECT_EQ(output_of("xcopy s new\\t\\ /s"),
              "Reading source file(s)...\nS\\A.TXT\nS\\EMPTY\nS\\SUB\\LONG NAME.C\n"
              "        3 File(s) copied\n");
    EXPECT_EQ(folder.read("NEW/T/sub/Long Name.c"), "long");
    EXPECT_TRUE(folder.has("NEW/T/EMPTY"));
    EXPECT_FALSE(folder.has("NEW/T/HOLLOW"));
    output_of("xcopy s e /s /e\nxcopy s\\*.txt renamed\\*.bak");
    EXPECT_TRUE(folder.has("E/HOLLOW") && folder.has("RENAMED/A.BAK"));
}

TEST_F(DosUtilities, XcopyAsksWhatANewTargetIs) {
    output_of("echo f|xcopy s\\a.txt one\necho d|xcopy s\\a.txt two");
    EXPECT_EQ(folder.read("ONE"), folder.read("TWO/A.TXT"));
    EXPECT_EQ(status_of("xcopy s\\a.txt three"), 4);
    output_of("xcopy s picked\\ /p", "ny");
    EXPECT_TRUE(folder.has("PICKED/EMPTY") && !folder.has("PICKED/A.TXT"));
}

TEST_F(DosUtilities, XcopySelectsByDateAndArchiveBit) {
    EXPECT_TRUE(output_of("xcopy s t\\ /d:12/31/2098").ends_with(" 0 File(s) copied\n"));
    EXPECT_TRUE(output_of("xcopy s t\\ /d:1-1-80 /m").ends_with(" 2 File(s) copied\n"));
    if (output_of("attrib s\\a.txt").starts_with("  A")) GTEST_SKIP() << "no extended attributes";
    EXPECT_TRUE(output_of("xcopy s t\\ /a").ends_with(" 0 File(s) copied\n"));
}

TEST_F(DosUtilities, XcopyTellsItsFailuresByExitCode) {
    EXPECT_EQ(status_of("xcopy s\\*.none t\\"), 1);
    EXPECT_EQ(status_of("xcopy s\\*.none t\\ /s"), 1);
    for (const char* line : {"xcopy", "xcopy s s\\in\\ /s", "xcopy s s", "xcopy s t /z",
                             "xcopy nul t", "xcopy s t /d:13-1-90", "xcopy s s\\a.txt\\x\\"}) {
        EXPECT_EQ(status_of(line), 4) << line;
    }
    EXPECT_FALSE(folder.has("S/IN") || folder.has("T"));
}

TEST_F(DosUtilities, MoveRenamesReplacesAndCrossesDrives) {
    const std::string text = folder.read("S/A.TXT");
    EXPECT_EQ(output_of("move s\\a.txt ."), "c:\\s\\a.txt => c:\\a.txt [OK]\n");
    output_of(
        "move a.txt z:\\\nmove z:\\a.txt s\\empty\nmove s\\sub moved\n"
        "echo y|move cat.com,exit7.com bin");
    EXPECT_EQ(folder.read("S/EMPTY"), text);
    EXPECT_TRUE(folder.has("MOVED/Long Name.c") && folder.has("BIN/CAT.COM"));
    EXPECT_FALSE(folder.has("A.TXT") || folder.has("S/sub") || folder.has("CAT.COM"));
}

TEST_F(DosUtilities, MoveLosesNothingWhenItFails) {
    for (const char* line : {"move none x", "move s\\*.* cat.com", "move s\\*.* new", "move s",
                             "move s\\a.txt no\\where", "move s s\\sub"}) {
        EXPECT_EQ(status_of(line), 1) << line;
    }
    status_of("move s\\a.txt s\nmove s\\a.txt s\\a.txt\necho n|move /-y s\\empty s\\a.txt");
    EXPECT_TRUE(folder.read("S/A.TXT").starts_with("pear") && folder.has("S/EMPTY"));
}

TEST_F(DosUtilities, DeltreeAsksAndThenDeletesEvenReadOnlyAndHiddenFiles) {
    folder.write("S/.hidden", "");
    output_of("attrib +r s\\a.txt\ndeltree s", "n\n");
    EXPECT_EQ(status_of("deltree s"), 1);
    EXPECT_TRUE(folder.has("S/A.TXT"));
    EXPECT_EQ(output_of("deltree /y s none"), "Deleting c:\\s...\n");
    EXPECT_FALSE(folder.has("S"));
}

TEST_F(DosUtilities, DeltreeDoesNotFollowLinks) {
    folder.write("T/F", "");
    std::filesystem::create_directory_symlink("../S", folder.path("T/LINK"));
    output_of("deltree /y t");
    EXPECT_TRUE(folder.has("S/A.TXT"));
    EXPECT_FALSE(folder.has("T"));
}

TEST_F(DosUtilities, AttribShowsAndChangesAttributes) {
    EXPECT_EQ(output_of("attrib +r *.c /s\nattrib s\\*.* /s"),
              "  A          C:\\S\\A.TXT\n  A          C:\\S\\EMPTY\n"
              "  A    R     C:\\S\\SUB\\LONG NAME.C\n");
    EXPECT_EQ(status_of("del s\\sub\\*.c"), 1);
    EXPECT_EQ(status_of("attrib -r s\\sub\\*.*\ndel s\\sub\\*.c"), 0);
    EXPECT_EQ(status_of("attrib none"), 1);
    folder.write("H/.dot", "");
    EXPECT_EQ(output_of("attrib +r h\\*.*"), "Not resetting hidden file C:\\H\\.DOT\n");
}

TEST_F(DosUtilities, SubstGivesAFolderADriveLetter) {
    EXPECT_EQ(output_of("subst x: s\nsubst\nfind /c \"fig\"<x:\\a.txt\ntruename x:a.txt\n"
                        "subst x: /d\nif not exist x:\\a.txt echo gone"),
              "X: => C:\\S\n1\nC:\\S\\A.TXT\ngone\n");
    for (const char* line : {"subst c: s", "subst x: none", "subst x:", "subst x: /d",
                             "subst x: s\nsubst x: s", "subst x: s\ncopy s\\a.txt x:"}) {
        EXPECT_EQ(status_of(line), 1) << line;
    }
}

}  // namespace
}  // namespace turbo86::test
