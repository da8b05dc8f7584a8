#include <filesystem>
#include <random>

#include "tests/dos/shell_fixture.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

TEST_F(DosShell, PassesOnTheChildsExitCode) {
    EXPECT_EQ(run_command(folder, {"COMMAND", "/C", "EXIT7"}).status, 7);
    EXPECT_EQ(run_command(folder, {"command.com", "/ccommand /c exit7"}).status, 7);
    EXPECT_EQ(run_batch_file("@exit7\n@echo done").status, 7);
    EXPECT_EQ(run_batch_file("@%COMSPEC% /C exit 9").status, 9);
}

TEST_F(DosShell, FailureOfItsOwnShowsInTheStatusAndOnStandardError) {
    for (const char* command :
         {"nosuch", "copy none x", "type none", "cd none", "cat <none", "q:", "dir /z", "if",
          "for x", "goto nowhere", "ren none x", "set x", "| cat", "echo >"}) {
        const Ran ran = run_batch_file("@"s + command);
        EXPECT_EQ(ran.status, 1) << command;
        EXPECT_NE(ran.err, "") << command;
    }
}

TEST_F(DosShell, BatchFileMayComeInAnyUsualForm) {
    const std::string expected = "\x82\ntwo\n";
    for (const std::string& text :
         {"@echo \x82\r\n@echo two\r\n"s, "@echo \x82\n@echo two\n"s, "@echo \x82\r@echo two"s,
          "@echo \x82\n@echo two\x1A\n@echo no"s, "\xEF\xBB\xBF@echo é\r\n\r\n\t@echo two"s,
          "\xFF\xFE@\0e\0c\0h\0o\0 \0\xE9\0\n\0@\0e\0c\0h\0o\0 \0t\0w\0o\0"s}) {
        EXPECT_EQ(run_batch_file(text).out, expected) << text;
    }
}

TEST_F(DosShell, Utf8OptionCoversBatchFilesWithoutAMark) {
    folder.write("café.txt", "found");
    folder.write("T.BAT", "@type café.txt");
    EXPECT_EQ(run_command(folder, {"--utf8", "T"}).out, "found");
}

TEST_F(DosShell, LinesAreEchoedUntilEchoIsOff) {
    EXPECT_EQ(run_batch_file("echo a\necho off\necho b").out,
              "\nC:\\>echo a\na\n\nC:\\>echo off\nb\n");
}

TEST_F(DosShell, ParametersShift) {
    EXPECT_EQ(
        run_batch_file("@echo off\n:more\nif (%1)==() goto end\necho %1\nshift\ngoto MORE\n:end",
                       {"a,b", "\"c d\""})
            .out,
        "a\nb\n\"c d\"\n");
}

TEST_F(DosShell, CommandsDoWhatDosDoes) {
    folder.write("sub/a.c", "A\r\n");
    folder.write("sub/b.c", "B\r\n\x1Ahidden");
    folder.write("SUB.BAT", "echo in %1\nset FROM=sub");
    const std::pair<const char*, const char*> cases[] = {
        {"echo.\necho  two\necho\necho;x", "\n two\nECHO is off\nx\n"},
        {"set a=b c\necho %A%|cat\nset A=\necho [%a%] 5%%", "b c\n[] 5%\n"},
        {"path c:\\x;d:\\\npath", "PATH=C:\\X;D:\\\n"},
        {"if a==a if not a == A echo yes\nif a==b echo no>F\nif not exist F echo none",
         "yes\nnone\n"},
        {"exit7\nif errorlevel 7 echo 7\nif errorlevel 8 echo 8", "7\n"},
        {"if exist sub\\*.c echo c\nif exist sub\\nul echo dir\nif exist no\\nul echo no",
         "c\ndir\n"},
        {"for %%f in (sub\\*.c, x) do echo %%f", "sub\\A.C\nsub\\B.C\nx\n"},
        {"for %%n in (1 2) do call sub %%n\necho %from%", "in 1\nin 2\nsub\n"},
        {"sub chained\necho never", "in chained\n"},
        {"goto longlabel1\n:longlabel2\necho 2\n: longlabel1 remark\necho 1", "1\n"},
        {"rem a > b | c\n:: remark\nif not exist b echo ok", "ok\n"},
        {"echo one>O\necho two>> O\ncat<O|cat|cat", "one\ntwo\n"},
        {"for %%n in (1 2) do echo %%n>L\ntype L", "1\n2\n"},
        {"call sub quiet>nul\ntype sub\\b.c", "B\n"},
        {"cd sub\ncd\ncd..\ncd\nz:\ncd\ncd c:", "C:\\SUB\nC:\\\nZ:\\\nC:\\\n"},
        {"dir /b /o-n sub\ndir /b/s/l a.c", "B.C\nA.C\nc:\\sub\\a.c\n"},
        {"date 2-29-92\ndate\nchcp", "Current date is Sat 02-29-1992\nActive code page: 437\n"},
        {"command /c set inner=1\necho [%inner%]", "[]\n"},
        {"echo echo added>>T.BAT\n", "added\n"},
        {"del T.BAT", ""},
    };
    for (const auto& [lines, expected] : cases) EXPECT_EQ(output_of(lines), expected) << lines;
}

TEST_F(DosShell, CopiesJoinsRenamesAndDeletes) {
    folder.write("a.txt",
                 "A\x1A"
                 "a");
    folder.write("b.txt", "B");
    output_of(
        "md out\ncopy *.txt out\ncopy a.txt+b.txt text\ncopy /b a.txt + b.txt binary\n"
        "copy out\\b.txt+a.txt /b out\\b.txt\nren *.txt *.old\ntype nul>empty\n"
        "copy b.old \"Long Name.text\"\ndel a.*\ncopy con typed",
        "line\n\x1A\n");
    EXPECT_EQ(folder.read("OUT/a.txt"),
              "A\x1A"
              "a");
    EXPECT_EQ(folder.read("TEXT"), "AB\x1A");
    EXPECT_EQ(folder.read("BINARY"),
              "A\x1A"
              "aB");
    EXPECT_EQ(folder.read("OUT/b.txt"),
              "BA\x1A"
              "a");
    EXPECT_EQ(folder.read("B.OLD") + folder.read("Long Name.text") + folder.read("EMPTY"), "BB");
    EXPECT_EQ(folder.read("TYPED"), "line\r\n");
    EXPECT_FALSE(folder.has("A.OLD") || folder.has("a.txt"));
}

TEST_F(DosShell, DirSortsByEachKey) {
    const std::pair<const char*, const char*> oldest_first[] = {
        {"D/B.Z", "1"}, {"D/C.X", "333"}, {"D/A.Y", "22"}};
    std::chrono::hours age(10);
    for (const auto& [name, text] : oldest_first) {
        folder.write(name, text);
        std::filesystem::last_write_time(folder.path(name), std::chrono::file_clock::now() - --age);
    }
    folder.write("D/SUB/F", "");
    const std::pair<std::string, const char*> cases[] = {
        {"/o", "SUB\nA.Y\nB.Z\nC.X\n"},  {"/o:-n", "SUB\nC.X\nB.Z\nA.Y\n"},
        {"/oe", "SUB\nC.X\nA.Y\nB.Z\n"}, {"/os", "SUB\nB.Z\nA.Y\nC.X\n"},
        {"/od", "B.Z\nC.X\nA.Y\nSUB\n"}, {"/o-g-s", "C.X\nA.Y\nB.Z\nSUB\n"},
    };
    for (const auto& [order, names] : cases)
        EXPECT_EQ(output_of("dir d /b " + order), names) << order;
}

TEST_F(DosShell, QuotesMayHoldTheWholeCommandOrAName) {
    folder.write("my prog.com", folder.read("EXIT7.COM"));
    for (const char* command :
         {R"("exit7 a b")", R"("exit 7" )", R"("my prog.com")", R"("my prog" "a b")"}) {
        EXPECT_EQ(run_command(folder, {"COMMAND", "/C", command}).status, 7) << command;
    }
}

TEST_F(DosShell, NeverDestroysMoreThanDosWould) {
    folder.write("d/keep.c", "kept");
    folder.write("d/bare", "");
    EXPECT_NE(run_batch_file("@copy d\\keep.c d").err.find("onto itself"), std::string::npos);
    output_of("del d\\*\ndel d\\*.*", "n\n");
    EXPECT_FALSE(folder.has("d/bare"));
    EXPECT_EQ(folder.read("d/keep.c"), "kept");
    output_of("echo y| del d\nrd d");
    EXPECT_FALSE(folder.has("d"));
}

TEST_F(DosShell, EnvironmentGrows) {
    const std::string value(200, 'v');
    EXPECT_EQ(
        output_of("for %%n in (a b c d e f g h) do set %%n=" + value + "\ncommand /c echo %%h%%"),
        value + '\n');
}

TEST_F(DosShell, PromptReadsCommandsUntilTheInputEnds) {
    const Ran ran =
        run_command(folder, {}, "prompt $n$g\nfor %i in (x) do @echo %i\r\npause\nkexit7");
    EXPECT_EQ(ran.out,
              "\r\nC:\\>prompt $n$g\r\n\r\nC>for %i in (x) do @echo %i\r\nx\r\n\r\nC>pause\r\n"
              "Press any key to continue . . .\r\n\r\nC>exit7\r\n\r\nC>\r\n");
    EXPECT_EQ(ran.status, 7);
}

TEST_F(DosShell, EndlessBatchFilesAreStopped) {
    EXPECT_NE(run_batch_file("@call t").err.find("too deeply"), std::string::npos);
    EXPECT_NE(run_batch_file("@t %1%1x").err.find("too long"), std::string::npos);
    folder.write("LOOP.BAT", ":a\n@goto a");
    EXPECT_EQ(run_command(folder, {"--timeout", "0.2", "LOOP"}).status, 124);
}

TEST_F(DosShell, RandomBatchFilesHarmNeitherTheHostNorWhatLiesOutside) {
    const Words pieces{
        "if",          "not",     "exist",   "for",   "%%a",        "in",   "(",      ")",
        "do",          "goto",    ":a",      "a",     "call",       "t",    "copy",   "del",
        "ren",         "dir",     "type",    "md",    "rd",         "cd",   "set",    "echo",
        "shift",       "cat",     "+",       "==",    "=",          "|",    "<",      ">",
        ">>",          "\"",      "%",       "%1",    "*",          "*.*",  "?",      "..",
        "..\\OUTSIDE", "\\",      "/",       "/s",    "/b",         "nul",  "con",    "z:",
        "c:",          ".",       "time",    "date",  "9999999999", "lh",   "prompt", "$",
        "truename",    "vol",     "command", "/c",    "\xFF",       "rem",  "path",   "xcopy",
        "move",        "deltree", "/y",      "subst", "attrib",     "sort", "find",   "more",
        "/e"};
    std::mt19937 random(7 + GTEST_FLAG_GET(random_seed));
    folder.write("OUTSIDE", "untouched");
    Settings settings;
    settings.program = "T";
    settings.engine = EngineKind::Interpreter;
    settings.dos.mounts = {{'C', folder.path("in")}};
    for (int round = 0; round < 60; ++round) {
        std::string text;
        for (int i = 0; i < 300; ++i)
            text += pieces[random() % pieces.size()] + Words{" ", " ", " ", "", "\n"}[random() % 5];
        folder.write("in/T.BAT", text);
        const Ran ran = run_system(folder, settings, "", [](System& system) {
            system.run(1500);
            system.host().request_stop(Ending::Interrupted);
        });
        ASSERT_NE(ran.status, 125) << ran.err;
    }
    EXPECT_EQ(folder.read("OUTSIDE"), "untouched");
}

}  // namespace
}  // namespace turbo86::test
