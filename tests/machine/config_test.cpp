#include <algorithm>

#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

class ConfigFile : public WithEcho {
protected:
    Ran run_with(std::string_view config, Words words) const {
        folder.write("etc/dos.toml", config);
        const bool has_verb = !words.empty() && words.front() == "profile";
        words.insert(words.begin() + (has_verb ? 1 : 0), {"--config", "etc/dos.toml"});
        return run(words);
    }
};

TEST_F(ConfigFile, SetsOptionsOfEveryShape) {
    const Ran ran = run_with(
        "version = 1\ncpu = 386\ndos_version = 3.30\nutf8 = true\n"
        "env = ['A=1', 'B=2']\n",
        {"COMMAND", "/C", "ECHO %A%%B%"});
    EXPECT_EQ(ran.out, "12\n") << ran.err;
    EXPECT_TRUE(contains(run_with("dos-version = 3.30", {"VER"}).out, "3.30"));
}

TEST_F(ConfigFile, PathsAreRelativeToTheFile) {
    folder.write("etc/tools/a.txt", "tool");
    folder.write("sub/b.txt", "sub");
    EXPECT_EQ(run_with("stats = 's.json'\n[mount]\nD = 'tools:ro'\n", {"TYPE", "D:A.TXT"}).out,
              "tool");
    EXPECT_TRUE(folder.has("etc/s.json"));
    EXPECT_EQ(run_with("start = '../sub'", {"TYPE", "B.TXT"}).out, "sub");
    EXPECT_EQ(run_with("start = 'C:\\SUB'", {"TYPE", "B.TXT"}).out, "sub");
}

TEST_F(ConfigFile, TheCommandLineOverridesIt) {
    folder.write("etc/one/a", "one");
    folder.write("two/a", "two");
    const char* const config =
        "utf8 = true\ntimeout = 0.001\n[mount]\nD = 'one'\nE = 'one'\n"
        "[env]\nA = 'file'\nB = 'kept'\n";
    const auto output_of = [&](const char* command) {
        return run_with(config, {"--mount", "d=two", "--env", "a=typed", "--no-utf8", "--timeout",
                                 "30", "COMMAND", "/C", command})
            .out;
    };
    EXPECT_EQ(output_of("TYPE D:A"), "two");
    EXPECT_EQ(output_of("TYPE E:A"), "one");
    EXPECT_EQ(output_of("ECHO %A% %B%"), "typed kept\r\n");
}

TEST_F(ConfigFile, ATableIsForItsVerbAlone) {
    const char* const config = "[profile]\ntop = 0\njson = 'p.json'\n[fuzz]\nseed = 3\n";
    EXPECT_EQ(run_with(config, {"echo"}).err, "");
    EXPECT_FALSE(folder.has("etc/p.json"));
    EXPECT_EQ(run_with(config, {"profile", "echo"}).err, "");
    EXPECT_TRUE(folder.has("etc/p.json"));
    const Ran ran = run_with("top = 0", {"echo"});
    EXPECT_EQ(ran.status, 7);
    EXPECT_TRUE(contains(ran.err, "line 1: top has no effect on run"));
}

TEST_F(ConfigFile, IsReadOnlyWhenItIsNamed) {
    for (const char* name : {"turbo86.toml", ".turbo86.toml", "dos.toml"}) {
        folder.write(name, "dos-version = 3.30");
    }
    const auto name_it = [] { setenv("TURBO86_CONFIG", "dos.toml", 1); };
    EXPECT_FALSE(contains(run({"VER"}).out, "3.30"));
    EXPECT_TRUE(contains(run({"VER"}, name_it).out, "3.30"));
    EXPECT_FALSE(contains(run({"--config", "", "VER"}, name_it).out, "3.30"));
}

TEST_F(ConfigFile, MayComeFromAnyEditor) {
    const std::string text = "# é\r\ndos-version = 3.30\r\n";
    std::string utf16 = "\xFF\xFE";
    for (const char c : text.substr(4)) utf16 += {c, '\0'};
    for (const std::string& config : {text, "\xEF\xBB\xBF" + text, text + '\x1A', utf16}) {
        EXPECT_TRUE(contains(run_with(config, {"VER"}).out, "3.30"));
    }
}

TEST_F(ConfigFile, TheGuestCannotChangeIt) {
    for (const char* command : {"ECHO x>> ETC\\DOS.TOML", "DEL ETC\\DOS.TOML",
                                "REN ETC\\DOS.TOML X", "COPY ECHO.COM ETC\\DOS.TOML"}) {
        run_with("cpu = 386\n", {"COMMAND", "/C", command});
        EXPECT_EQ(folder.read("etc/dos.toml"), "cpu = 386\n") << command;
    }
    const Ran ran = run_with("", {"--write-images", "--boot", "etc/dos.toml"});
    EXPECT_TRUE(contains(ran.err, "it is the config file"));
}

TEST_F(ConfigFile, AMistakeIsNamedWithItsLine) {
    const std::pair<const char*, const char*> cases[] = {
        {"\ntimeuot = 5", "line 2: timeuot is no option; did you mean timeout?"},
        {"cpu = 486\nmemory = 0", "line 2: memory: '0' is not a whole number"},
        {"utf8 = 'yes'", "line 1: utf8: expected true or false"},
        {"cpu = true", "line 1: cpu: expected a value"},
        {"cpu = [386, 486]", "line 1: cpu: expected one value"},
        {"env = [\n'A=1',\n'B',\n]", "line 3: env: the variable 'B'"},
        {"cpu = pentium", "with any text in quotes"},
        {"env = \"PATH=D:\\BIN\"", "single quotes"},
        {"env = \"PATH=D:\\tools\"", "single quotes"},
        {"[env]\nA = '1'\nutf8 = true", "line 3: utf8 stands in the table [env]"},
        {"[profil]\ntop = 1", "did you mean profile?"},
        {"[run]\ntop = 1", "line 2: top is no option of run"},
        {"cpu é= 1", "line 1: "},
        {"version = 2", "reads only version = 1"},
        {"config = 'other.toml'", "cannot name another"},
    };
    for (const auto& [config, cause] : cases) {
        const Ran ran = run_with(config, {"echo"});
        EXPECT_EQ(ran.status, 125) << config;
        EXPECT_TRUE(ran.err.starts_with("turbo86: etc/dos.toml: line ")) << ran.err;
        EXPECT_TRUE(contains(ran.err, cause));
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1);
    }
    EXPECT_TRUE(
        contains(run({"--config", "none", "echo"}).err, "cannot read the config file none"));
}

}  // namespace
}  // namespace turbo86::test
