#include <gtest/gtest.h>

#include <filesystem>

#include "tests/support/run.h"

namespace turbo86::test {
namespace {

class Maps : public testing::Test {
protected:
    Maps() { folder.add(GUEST("calls")); }

    void write_map(const std::string& lines) const {
        folder.write("calls.map", "  Address  Publics by Value\n" + lines);
    }
    std::string notices() const {
        return run_command(folder, {"profile", "--top", "0", "calls"}).err;
    }

    TempFolder folder;
};

TEST_F(Maps, OneThatFitsDrawsNoNotice) {
    write_map(" 0000:0200 outer\n 0000:0300 leaf\nProgram entry point at 0000:0100\n");
    EXPECT_EQ(notices(), "");
}

TEST_F(Maps, OneThatIsOlderThanItsProgramIsNamed) {
    write_map(" 0000:0200 outer\n");
    const std::string path = folder.path("calls.map");
    std::filesystem::last_write_time(
        path, std::filesystem::last_write_time(path) - std::chrono::hours(1));
    EXPECT_NE(notices().find("calls.map is older than CALLS.COM"), std::string::npos);
}

TEST_F(Maps, OneOfAnotherProgramIsNamed) {
    for (const char* lines :
         {" 0000:0201 outer\n 0000:0401 leaf\n", " 2000:0000 far_away\n",
          " 0000:0200 outer\nProgram entry point at 0000:02F0\n", " 0001:00000010 flat\n"}) {
        write_map(lines);
        EXPECT_NE(notices().find("calls.map does not fit"), std::string::npos) << lines;
    }
}

TEST_F(Maps, AMissingOneIsNamedOnceAndBeforeTheRun) {
    const MemoryFile in;
    const MemoryFile out;
    Process process(folder, {"profile", "--top", "0", "--map", "none.map", "ECHO", "ran"},
                    in.descriptor(), out.descriptor(), out.descriptor());
    EXPECT_EQ(process.wait(), 0);
    EXPECT_TRUE(out.contents().starts_with("turbo86: cannot read none.map")) << out.contents();
    EXPECT_EQ(out.contents().rfind("cannot read"), out.contents().find("cannot read"));
}

}  // namespace
}  // namespace turbo86::test
