// The expected values are those of MS-DOS 3.30 and 4.00, except where a test names an extension.
#include <fmt/core.h>

#include "tests/dos/shell_fixture.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

class DosShellSyntax : public DosShell {
protected:
    DosShellSyntax() {
        for (const char* name : {"D/A.C", "D/AB.C", "D/PLAIN", "D/LONGFILE.TEX"}) {
            folder.write(name, "x\r\n");
        }
        folder.write("ARGS.BAT", "@echo [%0][%1][%2]");
    }
};

TEST_F(DosShellSyntax, IfComparesTheFirstWordOnEachSide) {
    expect_outputs({
        {"if a,==,a echo 1\nif b;==;b echo 2\nif a===a echo 3", "1\n2\n3\n"},
        {"if a b==a echo 1\nif a b==b echo 2\nif not one;two three==none echo 3", "1\n3\n"},
        {"if \"%1==\" echo 1\nif a\"==a\" echo 2\nif not \"a==\" echo 3", "1\n2\n3\n"},
        {"if not not a==a echo 1\nif not \"\"a\"\"==\"\" echo 2", "1\n2\n"},
    });
    for (const char* line : {"@if a=b echo x", "@if a= =a echo x", "@if ==a echo x", "@if a==a"}) {
        EXPECT_EQ(run_batch_file(line).err, "Syntax error\r\n") << line;
    }
}

TEST_F(DosShellSyntax, IfKeepsQuotedWordsTogetherAsAnExtension) {
    EXPECT_EQ(output_of("if \"a b\"==\"a b\" echo 1\nif \"a b\"==\"a c\" echo 2\n"
                        "if not \"a=b\"==\"\" echo 3"),
              "1\n3\n");
}

TEST_F(DosShellSyntax, ErrorlevelIsOneByteOfUncheckedDigits) {
    EXPECT_EQ(output_of("exit7\nfor %%n in (7 8 263 264 A -1) do if errorlevel %%n echo %%n\n"
                        "if errorlevel==7 echo equals"),
              "7\n263\nequals\n");
}

TEST_F(DosShellSyntax, ForSplitsItsSetAsDosDoes) {
    expect_outputs({
        {"for %%f in (/abc) do echo %%f", "a\nbc\n"},
        {"for %%f in (a/bc/e x;y=z) do echo %%f", "a\nb\nc\ne\nx\ny\nz\n"},
        {"for %%f in (a)b) do echo %%f %%F", "a)b %F\n"},
        {"for %%f in () do echo %%f", ""},
    });
}

TEST_F(DosShellSyntax, WildcardsFollowTheRulesOfDos) {
    const std::pair<const char*, const char*> cases[] = {
        {"*", "PLAIN\n"},         {"*.", "PLAIN\n"},        {"A*", ""},
        {"A?.C", "A.C\nAB.C\n"},  {"A.C??", "A.C\n"},       {"?.*", "A.C\n"},
        {"A*X.C", "A.C\nAB.C\n"}, {"P????????", "PLAIN\n"}, {"LONGFILENAME.T*", "LONGFILE.TEX\n"},
    };
    for (const auto& [pattern, names] : cases) {
        EXPECT_EQ(output_of(fmt::format("cd d\nfor %%f in ({}) do echo %%f", pattern)), names)
            << pattern;
        EXPECT_EQ(output_of(fmt::format("if exist d\\{} echo yes", pattern)).empty(), *names == 0)
            << pattern;
    }
}

TEST_F(DosShellSyntax, AStarAloneSparesNamesWithAnExtensionExceptInDir) {
    EXPECT_EQ(output_of("md t\ncopy d\\* t\nren d\\* *.x\ndir /b t\ndir /b/on d\\*\ndir /b d\\.x"),
              "D\\PLAIN\n        1 file(s) copied\nPLAIN\nA.C\nAB.C\nLONGFILE.TEX\nPLAIN.X\n"
              "PLAIN.X\n");
}

TEST_F(DosShellSyntax, QuotedAndLongPatternsMatchLongNames) {
    folder.write("D/a long name.html", "");
    folder.write("D/SHORT.HTM", "");
    expect_outputs({
        {"dir /b \"d\\*b.c\"", "AB.C\n"},
        {"dir /b d\\*.html", "a long name.html\n"},
        {"del d\\*.htm\ndir /b d\\*.ht*", "a long name.html\n"},
    });
}

TEST_F(DosShellSyntax, DelSparesWhatMatchesOnlyBecauseDosIgnoresTextAfterAStar) {
    const Ran ran = run_batch_file("@del d\\*b.c");
    EXPECT_EQ(ran.status, 1);
    EXPECT_NE(ran.err.find("????????.C"), std::string::npos) << ran.err;
    EXPECT_TRUE(folder.has("D/A.C"));
    EXPECT_FALSE(folder.has("D/AB.C"));
}

TEST_F(DosShellSyntax, ALongNameFindsTheFileThatDosWouldHaveCutItTo) {
    folder.write("LONGDIRE/F", "in\r\n");
    folder.write("PREPROCE.BAT", "echo ran");
    expect_outputs({
        {"preprocessor", "ran\n"},
        {"type d\\longfilename.text\ntype longdirectory\\f", "x\nin\n"},
        {"echo y>>d\\longfilename.text\ntype d\\longfile.tex", "x\ny\n"},
        {"if not exist \"d\\longfilename.text\" echo quoted", "quoted\n"},
        {"del d\\longfilename.text\nif not exist d\\longfile.tex echo gone", "gone\n"},
    });
}

TEST_F(DosShellSyntax, ATrailingBackslashNamesNoFile) {
    EXPECT_EQ(output_of("if exist d\\a.c\\ echo yes"), "");
    EXPECT_EQ(run_batch_file("@del d\\a.c\\").status, 1);
    EXPECT_TRUE(folder.has("D/A.C"));
}

TEST_F(DosShellSyntax, RedirectionsEndAtADelimiterOrASwitch) {
    expect_outputs({
        {"dir d\\plain>o/b\ntype o", "PLAIN\n"},
        {"dir d\\a.c>>o/b\ntype o", "PLAIN\nA.C\n"},
        {"echo a> ,o,b\ntype o", "a,b\n"},
        {"if exist d\\a.c>o echo a\nif b==b>>o echo b\ntype o", "a\nb\n"},
        {"rem | find /c \"x\"\nrem | only a remark |", "0\n"},
        {">o echo a\ncat<o/x", "a\n"},
        {"echo \"a>b\" c", "\"a>b\" c\n"},
        {"echo path>d/new\ntype d\\new", "path\n"},
    });
}

TEST_F(DosShellSyntax, GotoFindsLabelsAsDosDoes) {
    expect_outputs({
        {"goto a\n::a\necho remark\n:a\necho label", "label\n"},
        {"goto a\necho no\n;: a remark\necho yes", "yes\n"},
        {"goto a.b\necho no\n:a\necho yes", "yes\n"},
        {"goto:abcdefghij\necho no\n:ABCDEFGHXX\necho yes", "yes\n"},
        {"goto a\n:a\necho first\ngoto :eof\n:a\necho second", "first\n"},
        {"goto a\n:a\necho :b>>t.bat\necho echo added>>t.bat\ngoto b\necho no\n", "added\n"},
    });
}

// A search from the top for each label would take minutes, and so meet the run's timeout.
TEST_F(DosShellSyntax, TwentyThousandLabelsAreEachFoundAtOnce) {
    constexpr int kLabels = 20'000;
    std::string text = fmt::format("goto L{}\n:L0\necho done\nexit\n", kLabels);
    for (int i = 1; i <= kLabels; ++i) text += fmt::format(":L{}\ngoto L{}\n", i, i - 1);
    EXPECT_EQ(output_of(text), "done\n");
}

TEST_F(DosShellSyntax, ANulHidesTheRestOfItsLine) {
    EXPECT_EQ(output_of("echo one\0two\r\n\0echo hidden\r\necho three"s), "one\nthree\n");
    EXPECT_EQ(run_batch_file("@\0e\0c\0h\0o\0 \0x\0"s).out, "x\n") << "UTF-16 without a mark";
}

TEST_F(DosShellSyntax, DelimitersMayStandWhereBlanksDo) {
    expect_outputs({
        {"set,a=1\nset=b=2\necho %a%%b%", "12\n"},
        {"call args a/b=c\ncall args/x", "[args][a/b][c]\n[args/x][][]\n"},
        {"call echo.x\n,echo y", "x\ny\n"},
        {"set dircmd=/b/l\ndir d\\a.c\ndir /-l d\\a.c", "a.c\nA.C\n"},
    });
    EXPECT_EQ(run_batch_file(";@echo quiet").out, "quiet\n");
}

TEST_F(DosShellSyntax, CopyLeavesNoEmptyFile) {
    folder.write("D/EMPTY.C", "");
    folder.write("OLD", "stale");
    EXPECT_EQ(output_of("copy d\\empty.c old\ncopy nul new\nmd t\ncopy d\\*.c t>nul\ndir /b t"),
              "        0 file(s) copied\n        0 file(s) copied\nA.C\nAB.C\n");
    EXPECT_FALSE(folder.has("OLD") || folder.has("NEW"));
}

TEST_F(DosShellSyntax, CopyJoinsFilesOfTheSameNameInPairs) {
    folder.write("D/A.H", "1");
    folder.write("D/AB.H", "2");
    EXPECT_EQ(output_of("cd d\ncopy /b *.h+*.c *.x"),
              "A.H\nA.C\nAB.H\nAB.C\n        2 file(s) copied\n");
    EXPECT_EQ(folder.read("D/A.X") + folder.read("D/AB.X"), "1x\r\n2x\r\n");
}

TEST_F(DosShellSyntax, DelAsksUntilItHasAnAnswer) {
    output_of("del /p d\\*.c", "what\nn\ny\n");
    EXPECT_TRUE(folder.has("D/A.C"));
    EXPECT_FALSE(folder.has("D/AB.C"));
    EXPECT_EQ(run_batch_file("@del d\\*.*").status, 1);
    EXPECT_TRUE(folder.has("D/A.C"));
}

TEST_F(DosShellSyntax, ManyPausesPassAtTheEndOfInput) {
    std::string text;
    for (int i = 0; i < 40; ++i) text += "pause\n";
    EXPECT_TRUE(output_of(text + "echo done").ends_with("done\n"));
}

}  // namespace
}  // namespace turbo86::test
