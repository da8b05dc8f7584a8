// Devices, ports, long copies and bank switches stay in emitted code, on memory_paths.asm.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/jit/host_names.h"
#include "tests/jit/rig.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

/// A guest with a device whose every answer depends on all the accesses before it.
class Board final : public Loaded, public MemoryDevice, public PortDevice {
public:
    static constexpr u16 kBankPort = 0x42;

    Board(std::string_view name, bool passive) : Loaded(snippet(name)) {
        is_passive = passive;
        bus.memory.map_device(0xA0000, 64 * kKiB, *this);
        bus.ports.attach(0x40, 3, *this);
    }

    /// Goes to V86 mode, with an I/O bitmap that denies only `denied_port`.
    void enter_v86_mode(u16 denied_port) {
        constexpr u32 kTask = 0x2000;
        constexpr u16 kBitmap = 0x68;
        constexpr u16 kBusyTask32 = attribute::kPresent | 11;
        bus.memory.write_value(kTask + 0x66, kBitmap);
        bus.memory.write_value<u8>(kTask + kBitmap + denied_port / 8, 1 << denied_port % 8);
        state.task = {.base = kTask, .limit = 0x100, .attributes = kBusyTask32};
        state.idtr = {.limit = 0};  // Any fault, as that of the HLT, ends in a shutdown.
        state.cr0 |= cr0::kProtectedMode;
        state.eflags |= flag::kVirtual8086;
        state.cpl = 3;
    }

    /// Turns paging on. The 16 MiB from 4 MiB show the same 256 pages in descending order.
    void scatter_pages() {
        constexpr u32 kDirectory = 0x40000;
        constexpr u32 kOpenAndDirty = 0x67;
        for (u32 page = 0; page < 5 * 1024; ++page) {
            const u32 table = kDirectory + (1 + page / 1024) * kPageSize;
            const u32 frame = page < 1024 ? page : 511 - page % 256;
            bus.memory.write_value(kDirectory + page / 1024 * 4, table | kOpenAndDirty);
            bus.memory.write_value(table + page % 1024 * 4, frame << kPageShift | kOpenAndDirty);
        }
        state.cr3 = kDirectory;
        state.cr0 |= cr0::kPaging;
    }

    u8 read(u32 physical) override { return note(physical); }
    void write(u32 physical, u8 value) override { note(physical << 8 | value); }
    u8 read_port(u16 port) override { return note(port); }
    void write_port(u16 port, u8 value) override {
        note(port << 8 | value);
        if (port == kBankPort) bus.memory.map_ram(0x30000, 16 * kKiB, kMiB + value % 8 * 16 * kKiB);
        if (accesses == failing_access) throw std::runtime_error("the device has failed");
    }

    u64 digest = 0;
    u64 accesses = 0;
    u64 failing_access = 0;

private:
    static Snippet snippet(std::string_view name) {
        const std::vector<Snippet> all = read_snippets(GUEST("memory_paths"));
        return *std::ranges::find(all, name, &Snippet::name);
    }

    u8 note(u32 access) {
        ++accesses;
        digest = (digest + access) * 0x9E37'79B9'7F4A'7C15;
        return digest >> 56;
    }
};

/// Expects the JIT to do what the interpreter does. Returns the percentage of the instructions that
/// it has left to the interpreter, which are the only ones that it counts.
u64 interpreted_percent(Board& expected, Board& guest) {
    Jit jit(guest.cpu, guest.interpreter, {});
    EXPECT_EQ(jit.run(kNoTickLimit), expected.interpreter.run(kNoTickLimit));
    EXPECT_TRUE(guest.state == expected.state);
    EXPECT_TRUE(std::ranges::equal(guest.ram(), expected.ram()));
    EXPECT_EQ(guest.accesses, expected.accesses);
    EXPECT_EQ(guest.digest, expected.digest);
    return 100 * guest.cpu.counters.instructions / expected.cpu.counters.instructions;
}

u64 interpreted_percent(std::string_view name, bool passive = true) {
    Board expected(name, false);
    Board guest(name, passive);
    return interpreted_percent(expected, guest);
}

TEST(MemoryPaths, APassiveDeviceAndItsPortsAreReachedFromEmittedCode) {
    EXPECT_LE(interpreted_percent("pixels"), 3U);
    EXPECT_LE(interpreted_percent("device strings"), 3U);
}

TEST(MemoryPaths, AnyOtherDeviceIsLeftToTheInterpreter) {
    EXPECT_GE(interpreted_percent("pixels", false), 30U);
    EXPECT_GE(interpreted_percent("device strings", false), 20U);
}

TEST(MemoryPaths, LongCopiesOfEveryKindStayInEmittedCode) {
    EXPECT_LE(interpreted_percent("long copies"), 3U);
}

TEST(MemoryPaths, MemoryThatKeepsMovingIsReachedFromEmittedCode) {
    EXPECT_LE(interpreted_percent("banks"), 1U);
}

TEST(MemoryPaths, ScatteredPagesDoNotEachGetAHostMapping) {
    Board expected("many pages", false);
    Board guest("many pages", false);
    expected.scatter_pages();
    guest.scatter_pages();
    Jit jit(guest.cpu, guest.interpreter, {});
    const std::size_t mappings_before = host_mappings().size();
    EXPECT_EQ(jit.run(kNoTickLimit), expected.interpreter.run(kNoTickLimit));
    EXPECT_TRUE(guest.state == expected.state);
    EXPECT_LT(host_mappings().size(), mappings_before + 1500);
    EXPECT_LT(guest.cpu.counters.instructions, expected.cpu.counters.instructions / 10);
}

TEST(MemoryPaths, InV86ModeTheBitmapDecidesOnAPort) {
    for (const u16 denied_port : {0x42, 0x41}) {
        Board expected("pixels", false);
        Board guest("pixels", true);
        expected.enter_v86_mode(denied_port);
        guest.enter_v86_mode(denied_port);
        const u64 percent = interpreted_percent(expected, guest);
        EXPECT_EQ(percent <= 3, denied_port == 0x42);
    }
}

TEST(MemoryPaths, WhatAPortThrowsReachesTheCallerOfRun) {
    Board guest("banks", true);
    guest.failing_access = 1000;
    Jit jit(guest.cpu, guest.interpreter, {});
    EXPECT_THROW(jit.run(kNoTickLimit), std::runtime_error);
    EXPECT_EQ(guest.state.gpr[Ebp], 1001U);
}

}  // namespace
}  // namespace turbo86::test
