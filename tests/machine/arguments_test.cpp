#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

class GuestArguments : public WithEcho {
protected:
    GuestArguments() {
        for (const char* name : {"src/x.c", "inc/x.h", "out/old", "my dir/a.c", "read me.txt"}) {
            folder.write(name, name);
        }
    }

    /// What the program sees of one argument under --host-paths.
    std::string translated(const std::string& argument, Words options = {}) const {
        options.insert(options.end(), {"--host-paths", "./echo.com", argument});
        const Ran ran = run(options);
        EXPECT_EQ(ran.err, "");
        return ran.out.substr(1);
    }
};

TEST_F(GuestArguments, HostPathsBecomeDosPaths) {
    const std::pair<std::string, std::string> cases[] = {
        {"src/x.c", R"(src\x.c)"},
        {"-I./inc", R"(-I.\inc)"},
        {"-oout/x.obj", R"(-oout\x.obj)"},
        {"/Foout/x.obj", R"(/Foout\x.obj)"},
        {"-fo=out/new/x.obj", R"(-fo=out\new\x.obj)"},
        {"-nout/", R"(-nout\)"},
        {"@out/old", R"(@out\old)"},
        {"src/*.c", R"(src\*.c)"},
        {"src/../inc/x.h", R"(inc\x.h)"},
        {"out/a.obj+out/b.obj,out/a.exe;", R"(out\a.obj+out\b.obj,out\a.exe;)"},
        {folder.path("src/x.c"), R"(C:\src\x.c)"},
        {"-I" + folder.path("inc"), R"(-IC:\inc)"},
        {folder.path(), R"(C:\)"},
        {"my dir/a.c", R"("my dir\a.c")"},
        {"two words", R"("two words")"},
    };
    for (const auto& [host, dos] : cases) EXPECT_EQ(translated(host), dos);
}

TEST_F(GuestArguments, SwitchesAndOtherTextAreLeftAlone) {
    for (const char* text : {"/c", "/Fo", "/c/s", "/tmp", "/O:N", "-DHALF=1/2", "x.c/c", "-Ox",
                             "D:\\INC", "-ID:\\INC", "http://x/y", "src", "A,,;"}) {
        EXPECT_EQ(translated(text), text);
    }
    EXPECT_EQ(run({"echo", "src/x.c"}).out, " src/x.c");
}

TEST_F(GuestArguments, HostPathsFollowTheMountsAndTheStartFolder) {
    EXPECT_EQ(translated("inc/x.h", {"--mount", "C=src", "--mount", "D=inc"}), R"(D:\x.h)");
    EXPECT_EQ(translated("src/x.c", {"--start", "src"}), "x.c");
    EXPECT_EQ(translated("inc/x.h", {"--start", "src"}), R"(C:\inc\x.h)");
    EXPECT_EQ(translated("-Iinc", {"--start", "src"}), R"(-IC:\inc)");
    const Ran ran = run({"--mount", "C=src", "--host-paths", "./echo.com", "inc/x.h"});
    EXPECT_TRUE(contains(ran.err, "inc/x.h is outside the mounts"));
}

TEST_F(GuestArguments, ALongNameArrivesAsAnAliasThatOpensTheFile) {
    folder.write("long_folder/long_file_name.c", "long");
    const std::string alias = translated("long_folder/long_file_name.c");
    EXPECT_LE(alias.size(), std::string_view("12345678\\12345678.C").size()) << alias;
    EXPECT_EQ(run({"TYPE", alias}).out, "long");
}

TEST_F(GuestArguments, TheNameOfAFileStaysOneArgument) {
    folder.write("show.bat", "@TYPE %1\r\n");
    folder.write("a,b", "comma");
    EXPECT_EQ(run({"echo", "read me.txt", "A, B;"}).out, " \"read me.txt\" A, B;");
    EXPECT_EQ(run({"show", "read me.txt"}).out, "read me.txt");
    EXPECT_EQ(run({"show", "a,b"}).out, "comma");
    EXPECT_EQ(run({"COMMAND", "/C", "TYPE", "read me.txt"}).out, "read me.txt");
    EXPECT_EQ(run({"--host-paths", "COMMAND", "/C", "TYPE SRC\\X.C"}).out, "src/x.c");
}

TEST_F(GuestArguments, ACharacterThatTheCodePageLacksIsNoWildcard) {
    folder.write("keep.txt", "kept");
    folder.write("Деру.txt", "named");
    EXPECT_TRUE(contains(run({"DEL", "Деру.txt"}).err, "code page 437 lacks"));
    EXPECT_TRUE(folder.has("keep.txt"));
    EXPECT_EQ(run({"--host-paths", "TYPE", "Деру.txt"}).out, "named");
    EXPECT_TRUE(contains(run({"--env", "A=Д", "echo"}).err, "code page 437 lacks"));
}

TEST_F(GuestArguments, AFileCommandNeverSplitsAName) {
    folder.write("old", "kept");
    run({"DEL", "old notes.txt"});
    EXPECT_TRUE(folder.has("old"));
    run({"COPY", "old", "new name.txt"});
    EXPECT_EQ(folder.read("new name.txt"), "kept");
}

}  // namespace
}  // namespace turbo86::test
