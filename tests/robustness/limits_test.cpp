// The rows of docs/limits.md: up to each limit all works, and past it comes a refusal.
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>

#include "support/types.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

class Limits : public testing::Test {
protected:
    Ran run(const Words& arguments) const { return run_command(folder, arguments); }
    Ran run_batch_file(std::string_view text) const {
        folder.write("T.BAT", text);
        return run({"T"});
    }
    /// Makes a file that is padded with zeros, which take no room on the disk.
    void write_padded(const std::string& name, std::string_view start, u64 size) const {
        folder.write(name, start);
        std::filesystem::resize_file(folder.path(name), size);
    }
    void expect_refusal(const Ran& ran, int status, std::string_view cause) const {
        EXPECT_EQ(ran.status, status) << ran.err;
        EXPECT_NE(ran.err.find(cause), std::string::npos) << ran.err;
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
    }

    TempFolder folder;
};

TEST_F(Limits, AComFileFillsASegment) {
    constexpr std::string_view kExit = "\xCD\x20";
    write_padded("BIG.COM", kExit, 65'280);
    EXPECT_EQ(run({"BIG"}).status, 0);
    for (const u64 size : {u64{65'281}, u64{1} << 40}) {
        write_padded("BIG.COM", kExit, size);
        expect_refusal(run({"BIG"}), 126, "too big");
    }
}

TEST_F(Limits, AnExeFileMayCarryAnyAmountBehindItsImage) {
    const std::string sample = read_file(GUEST("relocated"));
    write_padded("BIG.EXE", sample, u64{1} << 40);
    EXPECT_EQ(run({"BIG"}).status, 0);
    write_padded("BIG.EXE", std::string(sample).replace(4, 2, "\xFF\xFF"), u64{1} << 40);
    expect_refusal(run({"BIG"}), 126, "KiB are free");
}

TEST_F(Limits, ABatchFileHas16MiB) {
    write_padded("T.BAT", "@echo ran\n", 16 * kMiB);
    EXPECT_EQ(run({"T"}).out, "ran\r\n");
    write_padded("T.BAT", "@echo ran\n", 16 * kMiB + 1);
    expect_refusal(run({"T"}), 1, "Too big");
}

TEST_F(Limits, ALineHas16KiB) {
    EXPECT_EQ(run_batch_file("@rem " + std::string(16 * kKiB - 5, 'x')).err, "");
    expect_refusal(run_batch_file("@rem " + std::string(16 * kKiB, 'x')), 1, "Line too long");
}

TEST_F(Limits, BatchFilesCallOneAnother990Deep) {
    const std::string deepest(990, 'x');
    EXPECT_EQ(run_batch_file("@if %1.==" + deepest + ". exit 7\n@call t %1x").status, 7);
    expect_refusal(run_batch_file("@call t"), 1, "nested too deeply");
}

TEST_F(Limits, ProgramsStartOneAnotherUntilMemoryIsFull) {
    const Ran ran = run_batch_file("@echo x\n@command /c t");
    EXPECT_GT(std::ranges::count(ran.out, 'x'), 300);
    expect_refusal(ran, 1, "Too big to fit in memory");
}

TEST_F(Limits, FilesOpenAndGrowUpToDossLimits) {
    const Ran ran = run({folder.add(GUEST("file_limits"))});
    EXPECT_EQ(ran.status, 0) << ran.out;
    EXPECT_EQ(std::filesystem::file_size(folder.path("F")), 0x7FFF'FFFFU);
}

TEST_F(Limits, TheEnvironmentHas32KiB) {
    EXPECT_EQ(run({"--env", "A=" + std::string(32'000, 'x'), "REM"}).status, 0);
    expect_refusal(run({"--env", "A=" + std::string(32 * kKiB, 'x'), "REM"}), 125, "32 KiB");
}

TEST_F(Limits, AGuestHas1GiBOfMemory) {
    EXPECT_EQ(run({"--memory", "1024", "REM"}).status, 0);
    expect_refusal(run({"--memory", "1025", "REM"}), 125, "1024");
}

TEST_F(Limits, FilesOfOtherKindsAreRefusedUnread) {
    write_padded("HUGE.repro", "turbo86-reproducer 1\n", u64{1} << 40);
    expect_refusal(run({"--rom", "HUGE.repro"}), 126, "256 KiB");
    expect_refusal(run({"diff", "HUGE.repro"}), 126, "larger than");
    expect_refusal(run({"conform", "HUGE.repro"}), 126, "HUGE.repro");
}

}  // namespace
}  // namespace turbo86::test
