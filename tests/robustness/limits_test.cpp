// The rows of docs/limits.md: up to each limit all works, and past it comes a refusal.
#include <gtest/gtest.h>
#include <zlib.h>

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
    void expect_pass(const char* guest) const {
        const Ran ran = run({folder.add(guest)});
        EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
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

TEST_F(Limits, AProgramGivesTheFirstShellAWholeCommandTail) {
    const std::string program = folder.add(GUEST("longest_command"));
    const Ran ran = run_batch_file("@" + program + "\n@echo %V%%Z%");
    EXPECT_EQ(ran.out, std::string(240, 'x') + "\r\n") << ran.err;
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
    expect_pass(GUEST("file_limits"));
    EXPECT_EQ(std::filesystem::file_size(folder.path("F")), 0x7FFF'FFFFU);
}

TEST_F(Limits, AHugeFileEndsAt4GiBLessAByte) {
    write_padded("HUGE", "", u64{5} << 30);
    expect_pass(GUEST("huge_file"));
    EXPECT_NE(run({"DIR", "HUGE"}).out.find(" 5368709120 "), std::string::npos);
}

TEST_F(Limits, APathHas259CharactersAndACurrentDirectory63) { expect_pass(GUEST("path_limits")); }

TEST_F(Limits, AProgramOpens1024LongNameSearches) { expect_pass(GUEST("search_limits")); }

TEST_F(Limits, AnOpenFileTakes4096Locks) { expect_pass(GUEST("lock_limits")); }

TEST_F(Limits, TheEnvironmentHas32KiB) {
    EXPECT_EQ(run({"--env", "A=" + std::string(32'000, 'x'), "REM"}).status, 0);
    expect_refusal(run({"--env", "A=" + std::string(32 * kKiB, 'x'), "REM"}), 125, "32 KiB");
}

TEST_F(Limits, TheShellFillsTheEnvironmentToItsLastByte) {
    const std::string first = "A=" + std::string(20'000, 'x');
    // Each variable ends with a zero in place of its CR and LF, and one more zero ends them all.
    const std::string listed = run({"--env", first, "SET"}).out;
    const std::size_t used = listed.size() - std::ranges::count(listed, '\n') + 1;
    const std::string last = "@set B=" + std::string(32 * kKiB - used - sizeof "B=", 'x');
    folder.write("T.BAT", last + "\n@command /c set");
    EXPECT_TRUE(run({"--env", first, "T"}).out.ends_with(last.substr(last.find('B')) + "\r\n"));
    folder.write("T.BAT", last + 'x');
    expect_refusal(run({"--env", first, "T"}), 1, "Out of environment space");
}

TEST_F(Limits, AGuestHas1GiBOfMemory) {
    EXPECT_EQ(run({"--memory", "1024", "REM"}).status, 0);
    expect_refusal(run({"--memory", "1025", "REM"}), 125, "1024");
}

TEST_F(Limits, XmsHas128Handles) { expect_pass(GUEST("xms_limits")); }

TEST_F(Limits, EmsHas16MiBAnd255Handles) { expect_pass(GUEST("ems_limits")); }

TEST_F(Limits, DpmiHas64CallbacksAndOneLdt) { expect_pass(GUEST("dpmi_limits")); }

TEST_F(Limits, DpmiCallsNest1024DeepOr15OnTheHostsStack) {
    for (const char* guest : {GUEST("nesting_own_stack"), GUEST("nesting_host_stack")}) {
        const Ran ran = run({folder.add(guest)});
        EXPECT_EQ(ran.out, "ok") << guest;
        EXPECT_EQ(ran.status, 125) << guest;
        EXPECT_NE(ran.err.find("nested too deeply"), std::string::npos) << ran.err;
    }
}

TEST_F(Limits, ACallWithSelectorsTakes5KiB) {
    const Ran ran = run({folder.add(GUEST("translation_limits"))});
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.out, std::string(5119, 'B') + std::string(5119, 'c'));
}

TEST_F(Limits, AMapFileHas256MiB) {
    constexpr std::string_view kMap = "Address Publics by Value\n0000:0100 count_down\n\x1A";
    folder.write("P.COM", "\xE2\xFE\xCD\x20");  // loop $; int 20h
    write_padded("P.MAP", kMap, 256 * kMiB);
    const Ran named = run({"profile", "P"});
    EXPECT_NE(named.err.find("count_down"), std::string::npos) << named.err;

    write_padded("P.MAP", kMap, 256 * kMiB + 1);
    const Ran nameless = run({"profile", "P"});
    EXPECT_EQ(nameless.status, 0);
    EXPECT_NE(nameless.err.find("P.MAP: File too large"), std::string::npos) << nameless.err;
    EXPECT_NE(nameless.err.find("P.COM"), std::string::npos) << nameless.err;
    EXPECT_EQ(nameless.err.find("count_down"), std::string::npos) << nameless.err;
}

TEST_F(Limits, AProgramHas256MiBIfItsOwnSymbolsAreWanted) {
    const std::string program = read_file(GUEST("relocated"));
    write_padded("P.EXE", program, 256 * kMiB + 1);
    const Ran ran = run({"profile", "P"});
    EXPECT_EQ(ran.status, 0);
    EXPECT_NE(ran.err.find("P.EXE: File too large"), std::string::npos) << ran.err;
}

/// The start of a good vector file of `size` bytes. The rest is zeros, in a chunk of no known kind.
std::string start_of_vector_file(u32 size) {
    const std::string start = read_file(GUEST("vectors_8086")) + "FILL";
    const u32 rest = size - start.size() - sizeof rest;
    return start + std::string(reinterpret_cast<const char*>(&rest), sizeof rest);
}

TEST_F(Limits, AVectorFileHas1GiB) {
    write_padded("AA.MOO", start_of_vector_file(1024 * kMiB), 1024 * kMiB);
    const Ran ran = run({"conform", "--engine", "interp", "AA.MOO"});
    EXPECT_EQ(ran.out, "1 passed, 0 failed\n") << ran.err;
    write_padded("AA.MOO", start_of_vector_file(1024 * kMiB + 1), 1024 * kMiB + 1);
    expect_refusal(run({"conform", "AA.MOO"}), 126, "1024 MiB");
}

TEST_F(Limits, AVectorFileCountsAsItIsUnpacked) {
    const auto packed = [this](std::string_view bytes) {
        gzFile file = gzopen(folder.path("part").c_str(), "wb");
        gzwrite(file, bytes.data(), bytes.size());
        gzclose(file);
        return folder.read("part");
    };
    // Packed parts may follow one another.
    std::string file = packed(start_of_vector_file(1024 * kMiB + 1));
    const std::string zeros = packed(std::string(kMiB, '\0'));
    for (int count = 0; count < 1024; ++count) file += zeros;
    folder.write("AA.MOO.gz", file);
    expect_refusal(run({"conform", "AA.MOO.gz"}), 126, "1024 MiB");
}

TEST_F(Limits, FilesOfOtherKindsAreRefusedUnread) {
    write_padded("HUGE.repro", "turbo86-reproducer 1\n", u64{1} << 40);
    expect_refusal(run({"--rom", "HUGE.repro"}), 126, "256 KiB");
    expect_refusal(run({"diff", "HUGE.repro"}), 126, "larger than");
    expect_refusal(run({"conform", "HUGE.repro"}), 126, "1024 MiB");
}

}  // namespace
}  // namespace turbo86::test
