#include "bus/bus.h"

#include <gtest/gtest.h>

#include "support/error.h"

namespace turbo86::test {
namespace {

using Accesses = std::vector<std::pair<u32, u32>>;

/// A device that reads as the low byte of the address, and remembers what is written.
struct RecordingDevice final : MemoryDevice, PortDevice, MemoryListener {
    u8 read(u32 physical) override { return physical; }
    void write(u32 physical, u8 value) override { seen.emplace_back(physical, value); }
    u8 read_port(u16 port) override { return read(port); }
    void write_port(u16 port, u8 value) override { write(port, value); }
    void watched_bytes_changed(u32 backing, u32 size) override { seen.emplace_back(backing, size); }
    void remapped(u32 /*first_page*/, u32 /*page_count*/) override { ++remaps; }

    Accesses seen;
    unsigned remaps = 0;
};

class BusTest : public testing::Test, public Clock {
protected:
    Nanoseconds now() const override { return time; }

    Nanoseconds time = 0;
    RecordingDevice recorder;
    Bus bus{2 * kMiB, *this};
    PhysicalMemory& memory = bus.memory;
};

TEST_F(BusTest, OpenAddressesReadAsOnesAndLoseWrites) {
    memory.unmap(0x1000, kPageSize);
    for (const u32 last_ram_byte : {0x0FFFU, 2 * kMiB - 1}) {
        memory.write_value<u16>(last_ram_byte, 0x1234);
        EXPECT_EQ(memory.read<u16>(last_ram_byte), 0xFF34);
    }
}

TEST_F(BusTest, RomChangesOnlyThroughItsBackingStore) {
    const u32 backing = memory.allocate(1);
    memory.map_rom(0xFFFFF000, kPageSize, backing);
    memory.write_backing(backing, std::array<u8, 1>{7});
    memory.write_value<u8>(0xFFFFF000, 8);
    EXPECT_EQ(memory.read<u8>(0xFFFFF000), 7);
}

TEST_F(BusTest, TheBackingStoreHasAnEnd) {
    EXPECT_THROW(memory.allocate(PhysicalMemory::kExtraBytes + 1), Error);
    EXPECT_THROW(memory.write_backing(memory.backing_bytes(), std::array<u8, 1>{}), Error);
}

TEST_F(BusTest, ADeviceSeesEachByteWithA20Applied) {
    memory.map_device(0xA0000, kPageSize, recorder);
    memory.set_a20(false);
    memory.write_value<u16>(kMiB + 0xA0010, 0x1234);
    EXPECT_EQ(recorder.seen, (Accesses{{0xA0010, 0x34}, {0xA0011, 0x12}}));
    EXPECT_EQ(memory.read<u16>(0xA0010), 0x1110);
}

TEST_F(BusTest, ALaterMappingCoversPartOfAnEarlierOne) {
    memory.map_device(4 * kMiB, 3 * kPageSize, recorder);
    memory.map_ram(4 * kMiB + kPageSize, kPageSize, 0);
    EXPECT_EQ(memory.page_at(4 * kMiB).kind, PageKind::Device);
    EXPECT_EQ(memory.page_at(4 * kMiB + kPageSize).kind, PageKind::Ram);
    EXPECT_EQ(memory.page_at(4 * kMiB + 2 * kPageSize).kind, PageKind::Device);
}

TEST_F(BusTest, AWatchFiresThroughAnAliasButNotForANeighbourOrTheSameValue) {
    memory.map_ram(0xE0000, kPageSize, 0x3000);
    memory.add_listener(recorder);
    memory.watch(0x3010, 2, Watch::Code);
    memory.write_value<u8>(0x300F, 1);
    memory.write_value<u8>(0x3012, 1);
    memory.write_value<u8>(0x3010, 0);
    EXPECT_EQ(recorder.seen, Accesses{});
    memory.write_value<u8>(0xE0011, 1);
    EXPECT_EQ(recorder.seen, (Accesses{{0x3011, 1}}));
}

TEST_F(BusTest, AByteStaysWatchedWhileItHasAReason) {
    memory.watch(0x3010, 1, Watch::Code);
    memory.watch(0x3010, 1, Watch::PageTable);
    memory.unwatch_page(0x3000, Watch::Code);
    EXPECT_TRUE(memory.is_watched(0x3010, 1));
    memory.unwatch_page(0x3000, Watch::PageTable);
    EXPECT_FALSE(memory.is_page_watched(0x3000));
}

TEST_F(BusTest, OnlyARealChangeOfTheMapIsAnnounced) {
    memory.add_listener(recorder);
    memory.map_ram(0x1000, kPageSize, 0x1000);
    memory.set_a20(true);
    EXPECT_EQ(recorder.remaps, 0U);
    memory.map_ram(0x1000, kPageSize, 0x2000);
    memory.set_a20(false);
    EXPECT_EQ(recorder.remaps, 2U);
}

TEST_F(BusTest, AWidePortAccessIsBytesFromTheLowestPort) {
    bus.ports.attach(0x3C4, 2, recorder);
    bus.ports.out(0x3C4, 4, 0x44332211);
    EXPECT_EQ(recorder.seen, (Accesses{{0x3C4, 0x11}, {0x3C5, 0x22}}));
    EXPECT_EQ(bus.ports.in(0x3C3, 4), 0xFFC5C4FFU);
    EXPECT_EQ(bus.ports.in(0xFFFF, 2), 0xFFFFU);
}

TEST_F(BusTest, DueTimersFireEarliestFirst) {
    std::string order;
    Timer late(bus.scheduler, [&] { order += 'l'; });
    Timer early(bus.scheduler, [&] { order += 'e'; });
    Timer future(bus.scheduler, [&] { order += 'f'; });
    late.set(20);
    early.set(10);
    future.set(21);
    time = 20;
    bus.scheduler.fire_due_timers();
    EXPECT_EQ(order, "el");
    EXPECT_EQ(bus.scheduler.next_deadline(), 21U);
}

TEST_F(BusTest, ATimerThatIsAlwaysDueLeavesTheCpuATurn) {
    unsigned fired = 0;
    Timer timer(bus.scheduler, [&] {
        if (++fired < 10) timer.set(0);
    });
    timer.set(0);
    bus.scheduler.fire_due_timers();
    EXPECT_EQ(fired, 1U);
}

TEST_F(BusTest, ATimerThatAnEarlierOneCancelsDoesNotFire) {
    bool fired = false;
    Timer victim(bus.scheduler, [&] { fired = true; });
    Timer canceller(bus.scheduler, [&] { victim.cancel(); });
    victim.set(2);
    canceller.set(1);
    time = 2;
    bus.scheduler.fire_due_timers();
    EXPECT_FALSE(fired);
}

TEST_F(BusTest, OnlyTheRisingEdgeOfIntrRequestsAnExit) {
    bus.cpu.set_intr(true);
    EXPECT_TRUE(bus.cpu.exit_request.raised());
    bus.cpu.exit_request.clear();
    bus.cpu.set_intr(true);
    EXPECT_FALSE(bus.cpu.exit_request.raised());
}

}  // namespace
}  // namespace turbo86::test
