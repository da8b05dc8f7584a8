// Each rig is a run of its own: it shares nothing with another but the host's files and locks.
#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <filesystem>
#include <future>
#include <thread>

#include "dos/files/claims.h"
#include "dos/files/handover.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::chrono_literals;

class ParallelJob : public DosRig {
public:
    explicit ParallelJob(const TempFolder& shared) { config.mounts = {{'C', shared.path()}}; }

    void close(u16 handle) { EXPECT_FALSE(call({.ax = 0x3E00, .bx = handle}).carry); }
    void save(std::string_view path, std::string_view bytes) {
        const u16 handle = create(path);
        if (!bytes.empty()) write(handle, bytes);
        close(handle);
    }
    std::string load(std::string_view path) {
        const Registers opened = call_on(path, {.ax = 0x3D00});
        if (opened.carry) return "error " + std::to_string(opened.ax);
        std::string bytes = read(opened.ax, 99);
        close(opened.ax);
        return bytes;
    }
    u16 remove(std::string_view path) { return call_on(path, {.ax = 0x4100}).error(); }
    u16 lock(u16 handle, u16 start, u16 count, u16 ax = 0x5C00) {
        return call({.ax = ax, .bx = handle, .dx = start, .di = count}).error();
    }
};

class ParallelRuns : public ::testing::Test {
protected:
    ParallelRuns() { unsetenv("MAKEFLAGS"); }
    ~ParallelRuns() override { unsetenv("MAKEFLAGS"); }

    static void join_parallel_make() { setenv("MAKEFLAGS", " -j8 --jobserver-auth=3,4", 1); }
    dos::FileFacts host_facts(const std::string& name) const {
        return dos::facts_of_host_path(folder.path(name)).value_or(dos::FileFacts{});
    }
    std::size_t host_file_count() const {
        return std::distance(std::filesystem::directory_iterator(folder.path()), {});
    }

    TempFolder folder;
    ParallelJob first{folder};
    ParallelJob second{folder};
};

TEST_F(ParallelRuns, EachReadsBackItsOwnScratchFile) {
    first.save("WORK.TMP", "first");
    second.save("work.tmp", "the second");
    EXPECT_EQ(first.load("WORK.TMP"), "first");
    EXPECT_EQ(first.find("*.TMP"), Words{"WORK.TMP"});
    EXPECT_EQ(first.at<u32>(kFirstDta + 0x1A), 5U);
    EXPECT_EQ(first.remove("WORK.TMP"), 0);
    EXPECT_EQ(second.load("WORK.TMP"), "the second");
    EXPECT_EQ(second.remove("WORK.TMP"), 0);
    first.finish();
    second.finish();
    EXPECT_EQ(host_file_count(), 0U);
}

TEST_F(ParallelRuns, ScratchFileOutlivesTheOtherRunAndItsCleaningUp) {
    first.save("WORK.TMP", "first");
    second.save("WORK.TMP", "second");
    second.remove("WORK.TMP");
    second.finish();
    EXPECT_EQ(first.find("*.*"), Words{"WORK.TMP"});
    EXPECT_EQ(first.load("WORK.TMP"), "first");
}

TEST_F(ParallelRuns, FileThatIsStillOpenKeepsTakingWrites) {
    const u16 handle = first.create("WORK");
    first.write(handle, "one ");
    second.save("WORK", "other");
    first.write(handle, "two");
    EXPECT_EQ(first.load("WORK"), "one two");
    EXPECT_EQ(second.load("WORK"), "other");
}

TEST_F(ParallelRuns, OpeningAndCuttingAtZeroCountsAsCreating) {
    first.save("WORK", "first");
    const u16 handle = second.open("WORK", 0x3D02);
    second.write(handle, "");
    second.write(handle, "2");
    EXPECT_EQ(first.load("WORK"), "first");
    EXPECT_EQ(second.load("WORK"), "2");
}

TEST_F(ParallelRuns, DeletingAnUnreadFileSparesItsMakersCopyUntilThatEnds) {
    first.save("WORK", "first");
    EXPECT_EQ(second.remove("WORK"), 0);
    EXPECT_EQ(first.load("WORK"), "first");
    first.finish();
    EXPECT_FALSE(folder.has("WORK"));
}

TEST_F(ParallelRuns, DisplacedFileIsRenamedToTheRunsOutput) {
    first.save("WORK", "first");
    second.save("WORK", "second");
    EXPECT_FALSE(first.call_on("WORK", {.ax = 0x5600, .di = first.put("ONE.OBJ")}).carry);
    EXPECT_FALSE(second.call_on("WORK", {.ax = 0x5600, .di = second.put("TWO.OBJ")}).carry);
    EXPECT_EQ(folder.read("ONE.OBJ") + folder.read("TWO.OBJ"), "firstsecond");
    EXPECT_NE(access(folder.path("ONE.OBJ").c_str(), X_OK), 0);
    EXPECT_EQ(host_file_count(), 2U);
}

TEST_F(ParallelRuns, OutputThatWasAnotherRunsScratchNameReturnsToTheHost) {
    first.save("OUT", "result");
    second.save("OUT", "scratch");
    second.remove("OUT");
    first.finish();
    EXPECT_EQ(folder.read("OUT"), "result");
}

TEST_F(ParallelRuns, FileThatWasWrittenLastStays) {
    first.save("OUT", "older");
    first.load("OUT");
    second.save("OUT", "newer");
    second.load("OUT");
    second.finish();
    first.finish();
    EXPECT_EQ(folder.read("OUT"), "newer");
}

TEST_F(ParallelRuns, TwoDrivesOfOneFolderAreOneRun) {
    first.config.mounts.push_back({'A', folder.path()});
    first.save("C:WORK", "old");
    first.save("A:WORK", "new");
    EXPECT_EQ(first.load("C:WORK"), "new");
}

TEST_F(ParallelRuns, RunThatHasReadAFileSharesIt) {
    first.save("MAIL", "question");
    EXPECT_EQ(second.load("MAIL"), "question");
    second.save("MAIL", "answer");
    EXPECT_EQ(first.load("MAIL"), "answer");
    second.remove("MAIL");
    EXPECT_EQ(first.load("MAIL"), "error 2");
}

TEST_F(ParallelRuns, AppendsAndEmptyFlagsAreShared) {
    first.save("LOG", "one ");
    const u16 log = second.open("LOG", 0x3D01);
    second.seek(log, 0, 2);
    second.write(log, "two");
    EXPECT_EQ(first.load("LOG"), "one two");

    first.save("FLAG", "");
    EXPECT_EQ(second.call_on("FLAG", {.ax = 0x5B00}).error(), 80);
    second.remove("FLAG");
    EXPECT_EQ(first.load("FLAG"), "error 2");
}

TEST_F(ParallelRuns, RunThatPollsAFileComesToSeeTheChange) {
    first.save("STATUS", "waiting");
    second.save("STATUS", "done");
    for (int look = 0; look < 200 && first.load("STATUS") != "done"; ++look) {
        std::this_thread::sleep_for(25ms);
    }
    EXPECT_EQ(first.load("STATUS"), "done");
}

TEST_F(ParallelRuns, HostProgramsChangesAreSeen) {
    first.save("F", "guest");
    folder.write("NEW", "host");
    ASSERT_EQ(rename(folder.path("NEW").c_str(), folder.path("F").c_str()), 0);
    EXPECT_EQ(first.load("F"), "host");
    unlink(folder.path("F").c_str());
    first.finish();
    EXPECT_FALSE(folder.has("F"));
}

TEST_F(ParallelRuns, DisplacedFileSurvivesManyLaterFiles) {
    first.save("WORK", "first");
    second.save("WORK", "second");
    for (std::size_t i = 0; i < 2 * dos::Claims::kMaxClaims; ++i) first.save(std::to_string(i), "");
    EXPECT_EQ(first.load("WORK"), "first");
}

TEST_F(ParallelRuns, EachSecondPassGetsTheFilesOfItsOwnFirstPass) {
    for (const char* name : {"PASS.SYM", "PASS.BIN"}) first.save(name, "a");
    for (const char* name : {"PASS.SYM", "PASS.BIN"}) second.save(name, "b");
    const auto second_pass = [this] {
        ParallelJob pass(folder);
        std::string bytes = pass.load("PASS.SYM") + pass.load("PASS.BIN");
        pass.remove("PASS.SYM");
        pass.remove("PASS.BIN");
        pass.finish();
        return bytes;
    };
    first.finish();
    auto ending = std::async(std::launch::async, [this] { second.finish(); });
    EXPECT_EQ(ending.wait_for(20ms), std::future_status::timeout);
    EXPECT_EQ(second_pass(), "aa");
    ending.get();
    EXPECT_EQ(second_pass(), "bb");
}

TEST_F(ParallelRuns, UnderParallelMakeAnOutputWaitsForItsReader) {
    join_parallel_make();
    first.save("PASS", "a");
    first.finish();
    ParallelJob reader(folder);
    EXPECT_EQ(reader.load("PASS"), "a");
    auto saving = std::async(std::launch::async, [this] {
        ParallelJob next(folder);
        next.save("PASS", "b");
    });
    EXPECT_EQ(saving.wait_for(100ms), std::future_status::timeout);
    EXPECT_EQ(reader.load("PASS"), "a");
    reader.finish();
    saving.get();
    EXPECT_EQ(folder.read("PASS"), "b");
}

TEST_F(ParallelRuns, OnlyARunWithCompanyReservesItsOutputs) {
    first.save("ALONE", "a");
    first.finish();
    EXPECT_FALSE(dos::awaits_collection(host_facts("ALONE")));

    ParallelJob other(folder);
    other.save("OTHER", "b");
    for (const char* name : {"OUTPUT", "READ"}) second.save(name, "c");
    second.load("READ");
    second.finish();
    EXPECT_TRUE(dos::awaits_collection(host_facts("OUTPUT")));
    EXPECT_FALSE(dos::awaits_collection(host_facts("READ")));
}

TEST_F(ParallelRuns, NameThatNobodyCollectsStopsHoldingOthersUp) {
    folder.write("LOG", "");
    const dos::HostFile log(HostDescriptor(open(folder.path("LOG").c_str(), O_RDONLY)));
    for (const bool holds_up : {true, true, false, false}) {
        dos::reserve(log, dos::count_misses(host_facts("LOG")));
        EXPECT_EQ(dos::is_being_handed_over(log), holds_up);
    }
}

TEST_F(ParallelRuns, ScratchFileWithASharingModeIsWaitedFor) {
    first.save("WORK", "");
    const u16 held = first.open("WORK", 0x3D12);
    first.write(held, "first");
    auto other = std::async(std::launch::async, [this] {
        ParallelJob run(folder);
        const u16 handle = run.open("WORK", 0x3D12);
        run.write(handle, "");
        run.write(handle, "other");
    });
    EXPECT_EQ(other.wait_for(100ms), std::future_status::timeout);
    first.close(held);
    other.get();
    EXPECT_EQ(first.load("WORK"), "first");
    EXPECT_EQ(folder.read("WORK"), "other");
}

TEST_F(ParallelRuns, UnderParallelMakeAnInputThatIsOpenedExclusivelyIsWaitedFor) {
    join_parallel_make();
    folder.write("LIB", "library");
    const u16 held = first.open("LIB", 0x3D10);
    auto other = std::async(std::launch::async, [this] { return ParallelJob(folder).load("LIB"); });
    EXPECT_EQ(other.wait_for(100ms), std::future_status::timeout);
    first.close(held);
    EXPECT_EQ(other.get(), "library");
}

/// The turbo86 command, which has written WORK and waits for a key that never comes.
class WaitingCommand {
public:
    explicit WaitingCommand(const TempFolder& folder) {
        folder.write("WAIT.BAT", "@echo off\necho waiting>WORK\necho.>READY\npause\n");
        std::array<int, 2> ends{};
        EXPECT_EQ(pipe2(ends.data(), O_CLOEXEC), 0);
        const HostDescriptor input(ends[0]);
        keyboard_ = HostDescriptor(ends[1]);
        process_ = std::make_unique<Process>(folder, Words{"WAIT.BAT"}, input.get(),
                                             output_.descriptor(), output_.descriptor());
        for (int look = 0; look < 5000 && !folder.has("READY"); ++look)
            std::this_thread::sleep_for(2ms);
    }
    void end_by(int signal) {
        process_->send_signal(signal);
        process_->wait();
    }

private:
    MemoryFile output_;
    HostDescriptor keyboard_;
    std::unique_ptr<Process> process_;
};

TEST_F(ParallelRuns, KilledRunLeavesItsFilesAndBlocksNobody) {
    WaitingCommand{folder}.end_by(SIGKILL);
    EXPECT_EQ(first.load("WORK"), "waiting\r\n");
    first.save("WORK", "next");
    EXPECT_EQ(folder.read("WORK"), "next");
    EXPECT_EQ(host_file_count(), 3U);
}

TEST_F(ParallelRuns, InterruptedRunStillPutsItsOutputBack) {
    WaitingCommand command(folder);
    first.save("WORK", "scratch");
    first.remove("WORK");
    command.end_by(SIGTERM);
    EXPECT_EQ(folder.read("WORK"), "waiting\r\n");
}

TEST_F(ParallelRuns, TimeoutEndsAWaitForAnotherRun) {
    join_parallel_make();
    first.save("PASS", "kept");
    first.finish();
    second.load("PASS");
    EXPECT_EQ(run_command(folder, {"--timeout", "0.2", "COMMAND", "/C", "ECHO x>PASS"}).status,
              124);
    EXPECT_EQ(folder.read("PASS"), "kept");
}

TEST_F(ParallelRuns, EveryPairOfSharingModesHoldsBetweenRuns) {
    folder.write("F", "kept");
    const auto denies = [](u16 mode, u16 other) {
        const u16 access = other & 3;
        return mode >> 4 == 1 || (mode >> 4 == 2 && access != 0) || (mode >> 4 == 3 && access != 1);
    };
    std::vector<u16> modes;
    for (u16 sharing = 0; sharing <= 4; ++sharing) {
        for (u16 access = 0; access <= 2; ++access) modes.push_back(sharing << 4 | access);
    }
    for (const u16 held : modes) {
        const u16 handle = first.open("F", 0x3D00 | held);
        for (const u16 asked : modes) {
            const Registers out = second.call_on("F", {.ax = static_cast<u16>(0x3D00 | asked)});
            EXPECT_EQ(out.carry, denies(held, asked) || denies(asked, held))
                << std::hex << held << " then " << asked;
            if (!out.carry) second.close(out.ax);
        }
        first.close(handle);
    }
}

TEST_F(ParallelRuns, SharingModeGuardsAgainstEveryChangeByName) {
    folder.write("F", "kept");
    const u16 handle = first.open("F", 0x3D20);
    for (ParallelJob* run : {&first, &second}) {
        for (const u16 ax : {0x3C00, 0x4100, 0x4301, 0x5600}) {
            EXPECT_EQ(run->call_on("F", {.ax = ax, .di = run->put("G")}).error(), 5)
                << std::hex << ax;
            EXPECT_EQ(run->extended_error(), 32) << std::hex << ax;
        }
    }
    EXPECT_EQ(folder.read("F"), "kept");
    first.close(handle);
    first.open("F");  // Compatibility mode guards nothing.
    EXPECT_EQ(second.remove("F"), 0);
}

TEST_F(ParallelRuns, LockedBytesCanBeNeitherReadWrittenNorLocked) {
    folder.write("F", "abcdef");
    const u16 other = second.open("F", 0x3D42);
    EXPECT_EQ(second.read(other, 1), "a");
    for (const u16 mode : {0x3D40, 0x3D41, 0x3D42}) {
        const u16 owner = first.open("F", mode);
        ASSERT_EQ(first.lock(owner, 2, 2), 0);
        second.seek(other, 1, 0);
        EXPECT_EQ(second.read(other, 2), "error 5");
        EXPECT_EQ(second.extended_error(), 33);
        EXPECT_EQ(second.write(other, "XX").error(), 5);
        EXPECT_EQ(second.read(other, 1), "b");
        const u16 reader = second.open("F", 0x3D40);
        EXPECT_EQ(second.lock(reader, 3, 1), 33);
        EXPECT_EQ(second.lock(reader, 4, 1), 0);
        second.close(reader);
        first.close(owner);
        EXPECT_EQ(second.read(other, 2), "cd");
    }
}

}  // namespace
}  // namespace turbo86::test
