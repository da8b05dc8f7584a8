// Small reads and writes of disk files: that they are buffered, and that nobody can tell.
#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/resource.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <future>
#include <random>
#include <thread>

#include "dos/files/file_buffers.h"
#include "dos/files/host_tree.h"
#include "dos/files/sharing.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;

std::string word_bytes(u16 value) {
    return {static_cast<char>(value), static_cast<char>(value >> 8)};
}

/// The buffers are flushed whenever the machine returns to the test. So these tests collect their
/// calls, and the guest makes them in one go.
class DosBuffers : public DosCalls {
protected:
    static constexpr u16 kCode = 0x1800;
    static constexpr u16 kResults = 0xC000;
    static constexpr u16 kSource = 0xD000;  ///< Holds `source`.
    static constexpr u16 kTarget = 0xE000;

    void SetUp() override {
        for (unsigned i = 0; i < 0x1000; ++i) source += static_cast<char>(i * 7 + i / 251);
        poke(kSource, source);
    }

    /// Adds a call, and returns the index of its result.
    std::size_t add(u16 ax, u16 bx = 0, u16 cx = 0, u16 dx = 0) {
        // mov ax; mov bx; mov cx; mov dx; int 21h; stosw
        code_ += "\xB8" + word_bytes(ax) + "\xBB" + word_bytes(bx) + "\xB9" + word_bytes(cx) +
                 "\xBA" + word_bytes(dx) + "\xCD\x21\xAB";
        return call_count_++;
    }
    void add_byte_writes(u16 handle, u16 count) {
        for (u16 i = 0; i < count; ++i) add(0x4000, handle, 1, kSource + i);
    }
    void add_byte_reads(u16 handle, u16 count) {
        for (u16 i = 0; i < count; ++i) add(0x3F00, handle, 1, kTarget + i);
    }

    /// Makes the calls, and returns the AX of each.
    std::vector<u16> make_calls() {
        constexpr u8 kFreeVector = 0x60;
        poke(kCode, std::exchange(code_, {}) + "\xCF");  // iret
        guest().set_vector(kFreeVector, {kCode, psp()});
        call({.di = kResults}, kFreeVector);
        std::vector<u16> results(std::exchange(call_count_, 0));
        for (std::size_t i = 0; i < results.size(); ++i) results[i] = at<u16>(kResults + 2 * i);
        return results;
    }

    /// Makes the calls, and returns how many reads ("syscr:") or writes ("syscw:") the host saw.
    u64 count_host_calls(const std::string& kind) {
        const auto so_far = [&kind] {
            std::ifstream counts("/proc/thread-self/io");
            u64 count = 0;
            for (std::string name; counts >> name >> count && name != kind;) {
            }
            return count;
        };
        const u64 before = so_far();
        make_calls();
        return so_far() - before;
    }

    std::string source;

private:
    std::string code_;
    std::size_t call_count_ = 0;
};

TEST_F(DosBuffers, OnlyAFileThatIsNotSharedSparesTheHostItsCalls) {
    if (!std::ifstream("/proc/thread-self/io")) GTEST_SKIP() << "the host does not count calls";
    constexpr u16 kCount = 1000;
    for (const auto& [mode, is_buffered] : {std::pair(0x02, true), {0x12, true}, {0x42, false}}) {
        folder.write("F", "");
        const u16 handle = open("F", 0x3D00 | mode);
        add_byte_writes(handle, kCount);
        EXPECT_EQ(count_host_calls("syscw:") < kCount / 2, is_buffered) << mode;
        EXPECT_EQ(folder.read("F"), source.substr(0, kCount));
        seek(handle, 0, 0);
        add_byte_reads(handle, kCount);
        EXPECT_EQ(count_host_calls("syscr:") < kCount / 2, is_buffered) << mode;
        EXPECT_EQ(bytes_at(kTarget, kCount), source.substr(0, kCount));
        call({.ax = 0x3E00, .bx = handle});
    }
}

TEST_F(DosBuffers, AnyMixOfTransfersSeeksAndCutsActsAsWithoutBuffers) {
    const u16 handle = create("F");
    std::mt19937 random(1);
    std::string model;
    std::size_t position = 0;
    for (unsigned round = 0; round < 40; ++round) {
        std::vector<u16> expected;
        std::string expected_bytes;
        while (expected.size() < 1000 && expected_bytes.size() < 0xE00) {
            const unsigned choice = random() % 200;
            const u16 count = 1 + random() % (random() % 20 == 0 ? 300 : 4);
            if (choice < 110) {
                const u16 from = random() % 0x800;
                add(0x4000, handle, count, kSource + from);
                model.resize(std::max(model.size(), position + count));
                model.replace(position, count, source, from, count);
                position += expected.emplace_back(count);
            } else if (choice < 165) {
                add(0x3F00, handle, count, kTarget + expected_bytes.size());
                const std::string bytes = model.substr(std::min(position, model.size()), count);
                expected_bytes += bytes;
                position += expected.emplace_back(bytes.size());
            } else if (choice < 195) {
                position = choice < 190 ? position - std::min<std::size_t>(position, count)
                                        : random() % 10'000;
                add(0x4200, handle, 0, expected.emplace_back(position));
            } else if (choice < 199) {
                add(0x4202, handle);
                position = expected.emplace_back(model.size());
            } else {
                add(0x4000, handle, expected.emplace_back(0));
                model.resize(position);
            }
        }
        ASSERT_EQ(make_calls(), expected) << round;
        ASSERT_EQ(bytes_at(kTarget, expected_bytes.size()), expected_bytes) << round;
        ASSERT_EQ(folder.read("F"), model) << round;
    }
}

TEST_F(DosBuffers, SearchSeesWhatWasJustWritten) {
    for (const char* pattern : {"F", "*.*"}) {
        add_byte_writes(create("F"), 100);
        add(0x4E00, 0, 0, put(pattern));
        make_calls();
        EXPECT_EQ(at<u32>(kFirstDta + 0x1A), 100U) << pattern;
    }
}

TEST_F(DosBuffers, SecondOpeningSeesEveryWriteOnAnyDrive) {
    for (const char* name : {"F", "Z:\\F"}) {
        const u16 writer = create(name);
        const u16 reader = writer + 1;
        add_byte_writes(writer, 100);
        add(0x3D00, 0, 0, put(name));
        add_byte_reads(reader, 50);
        add(0x4200, writer, 0, 50);
        add_byte_writes(writer, 50);
        add(0x3F00, reader, 50, kTarget + 50);
        make_calls();
        EXPECT_EQ(bytes_at(kTarget, 100), source.substr(0, 50) + source.substr(0, 50)) << name;
    }
}

TEST_F(DosBuffers, TimeThatWasSetOutlastsEarlierWrites) {
    const u16 handle = create("F");
    add_byte_writes(handle, 100);
    add(0x5701, handle, 0x6000, 0x1421);
    add_byte_writes(handle, 100);
    add(0x3E00, handle);
    make_calls();
    EXPECT_EQ(dos::facts_of_host_path(folder.path("F")).value_or(dos::FileFacts{}).written,
              (dos::Stamp{0x6000, 0x1421}.to_host()));
}

TEST_F(DosBuffers, LimitOnFileSizesStopsTheVeryWriteThatMeetsIt) {
    constexpr u16 kLimit = 77;
    add_byte_writes(create("F"), 100);
    rlimit before{};
    getrlimit(RLIMIT_FSIZE, &before);
    const rlimit small{kLimit, before.rlim_max};
    const auto old_handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    const std::vector<u16> counts = make_calls();
    setrlimit(RLIMIT_FSIZE, &before);
    std::signal(SIGXFSZ, old_handler);
    std::vector<u16> expected(kLimit, 1);
    expected.resize(100);
    EXPECT_EQ(counts, expected);
    EXPECT_EQ(folder.read("F"), source.substr(0, kLimit));
}

TEST(WriteBuffer, TakesBytesOnlyForTheBlockThatTheHostHasRoomFor) {
    dos::WriteBuffer buffer;
    EXPECT_FALSE(buffer.has_room_for(0, 1));
    buffer.note_direct_write(1030, 1024);
    EXPECT_TRUE(buffer.has_room_for(2047, 1));
    EXPECT_FALSE(buffer.has_room_for(2047, 2));
    EXPECT_FALSE(buffer.has_room_for(1023, 1));
}

TEST(WriteBuffer, RemembersThatTheHostHasRefusedItsBytes) {
    const dos::HostFile full(HostDescriptor(open("/dev/full", O_WRONLY | O_CLOEXEC)));
    dos::WriteBuffer buffer;
    buffer.add(full, 0, std::array<u8, 1>{});
    EXPECT_EQ(buffer.loss(), dos::DosError::None);
    buffer.write_back(full);
    EXPECT_EQ(buffer.loss(), dos::DosError::DiskFull);
}

TEST(WriteLease, HoldsUpAnotherOpeningAndIsThenRefused) {
    const TempFolder folder;
    folder.write("F", "");
    const dos::HostFile first(HostDescriptor(open(folder.path("F").c_str(), O_RDWR | O_CLOEXEC)));
    const auto second = first.reopen(dos::FileAccess::Read);
    dos::announce_opening(first, {dos::FileAccess::ReadWrite});
    dos::WriteLease lease;
    ASSERT_TRUE(lease.acquire(first));
    auto opening = std::async([&second] { return dos::announce_opening(*second, {}); });
    EXPECT_EQ(opening.wait_for(20ms), std::future_status::timeout);
    lease.release(first);
    EXPECT_EQ(opening.get(), dos::Company::Compatible);
    EXPECT_FALSE(lease.acquire(first));
}

/// Runs a program that writes 100 bytes to F one by one, and then goes on with `code`.
class DosBufferedProgram : public DosPrograms {
protected:
    void add_writer(const std::string& code) const {
        // mov ah, 3Ch; xor cx, cx; mov dx, 140h; int 21h; xchg ax, bx; inc cx; mov si, 100
        // again: mov ah, 40h; int 21h; dec si; jnz again
        std::string program =
            "\xB4\x3C\x31\xC9\xBA\x40\1\xCD\x21\x93\x41\xBE\x64\0\xB4\x40\xCD\x21\x4E\x75\xF9"s +
            code;
        program.resize(0x40);
        folder.write("W.COM", program + "F\0"s);
    }

    const std::string all_bytes = std::string(100, 'F');
};

TEST_F(DosBufferedProgram, BytesArriveWhileTheGuestComputesSleepsOrWaitsForInput) {
    // inc ax; jmp back. cli; hlt. mov ah, 3Fh; xor bx, bx; int 21h.
    for (const char* code : {"\x40\xEB\xFD", "\xFA\xF4", "\xB4\x3F\x31\xDB\xCD\x21"}) {
        for (const Words& arguments : {Words{"W"}, Words{"--deterministic", "W"}}) {
            add_writer(code);
            folder.write("F", "");
            std::array<int, 2> ends{};
            ASSERT_EQ(pipe2(ends.data(), O_CLOEXEC), 0);
            const HostDescriptor input(ends[0]);
            const HostDescriptor silent_writer(ends[1]);
            const MemoryFile output;
            const Process process(folder, arguments, input.get(), output.descriptor(),
                                  output.descriptor());
            for (int look = 0; look < 20'000 && folder.read("F") != all_bytes; ++look) {
                std::this_thread::sleep_for(1ms);
            }
            EXPECT_EQ(folder.read("F"), all_bytes) << arguments.front();
        }
    }
}

TEST_F(DosBufferedProgram, CrashLosesNothing) {
    add_writer("\x0F\x0B");  // ud2
    EXPECT_NE(run({"W"}).status, 0);
    EXPECT_EQ(folder.read("F"), all_bytes);
}

TEST_F(DosCalls, CopyLeavesAnotherRunsScratchFileUntouched) {
    folder.write("SOURCE", "a longer text");
    folder.write("T.BAT", "@copy source work");
    const u16 scratch = create("WORK");
    write(scratch, "mine");
    const HostDescriptor changes(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
    ASSERT_GE(inotify_add_watch(changes.get(), folder.path("WORK").c_str(), IN_MODIFY), 0);
    EXPECT_EQ(run_command(folder, {"T"}).status, 0);
    inotify_event event{};
    EXPECT_LT(::read(changes.get(), &event, sizeof event), 0);
    EXPECT_EQ(folder.read("WORK"), "a longer text");
    EXPECT_EQ(read(open("WORK"), 99), "mine");
}

TEST_F(DosCalls, PrivateDriveFindsNamesInAnyCaseBeforeAndAfterASearch) {
    const auto create_long = [this](const char* name) {
        const Registers out = call({.ax = 0x716C, .bx = 2, .dx = 0x10, .si = put(name)});
        call({.ax = 0x3E00, .bx = out.ax});
    };
    for (int pass = 0; pass < 2; ++pass) {
        create_long("Z:\\MIXED");
        EXPECT_FALSE(call_on("Z:\\MIXED", {.ax = 0x4100}).carry);
        create_long("Z:\\Mixed");
        EXPECT_FALSE(call_on("Z:\\MIXED", {.ax = 0x4100}).carry);
        EXPECT_EQ(call_on("z:\\sort.exe", {.ax = 0x3C00}).error(), 5);
        EXPECT_EQ(find("Z:\\XCOPY.*"), Words{"XCOPY.EXE"});
    }
}

}  // namespace
}  // namespace turbo86::test
