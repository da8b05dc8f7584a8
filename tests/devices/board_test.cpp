#include "devices/board.h"

#include <random>

#include "tests/devices/bus_rig.h"

namespace turbo86::test {
namespace {

using Bytes = std::vector<u8>;

class DmaTest : public BusRig {
protected:
    DmaTest() {
        for (u32 address = 0x20000; address < 0x40000; ++address) {
            bus.memory.write_value<u8>(address, address + (address >> 16 << 4));
        }
    }

    void start_channel_1(u8 mode, u16 address, u16 count) {
        out(0x0C, 0);
        out(0x0B, mode | 1);
        out(0x83, 2);
        out(0x02, {static_cast<u8>(address), static_cast<u8>(address >> 8)});
        out(0x03, {static_cast<u8>(count), static_cast<u8>(count >> 8)});
        out(0x0A, 1);
    }
    Bytes take(unsigned channel, std::size_t size) {
        Bytes bytes(size);
        bytes.resize(dma.channel(channel).read_memory(bytes));
        return bytes;
    }

    Dma dma{bus};
};

TEST_F(DmaTest, StopsAtTheTerminalCountAndSaysSoOnce) {
    start_channel_1(0x48, 0x0001, 2);
    EXPECT_EQ(take(1, 8), (Bytes{0x21, 0x22, 0x23}));
    EXPECT_TRUE(dma.channel(1).is_masked());
    EXPECT_EQ(in(0x08), 0x02);
    EXPECT_EQ(in(0x08), 0x00);
    for (const u8 expected : {0xFF, 0xFF}) EXPECT_EQ(in(0x03), expected);
    for (const u8 expected : {0x04, 0x00}) EXPECT_EQ(in(0x02), expected);
}

TEST_F(DmaTest, StartsOverWhenSetToInitialiseItself) {
    start_channel_1(0x58, 0, 1);
    EXPECT_EQ(take(1, 5), (Bytes{0x20, 0x21, 0x20, 0x21, 0x20}));
}

TEST_F(DmaTest, WrapsWithinItsPageInBothDirections) {
    start_channel_1(0x48, 0xFFFF, 1);
    EXPECT_EQ(take(1, 2), (Bytes{0x1F, 0x20}));
    start_channel_1(0x68, 0x0001, 2);
    EXPECT_EQ(take(1, 3), (Bytes{0x21, 0x20, 0x1F}));
}

TEST_F(DmaTest, TheSecondChipMovesWords) {
    out(0xD6, 0x49);
    out(0x8B, 3);
    out(0xC4, {0x01, 0x80});
    out(0xC6, {1, 0});
    out(0xD4, 1);
    EXPECT_EQ(take(5, 3), (Bytes{0x32, 0x33}));
    EXPECT_EQ(take(5, 8), (Bytes{0x34, 0x35}));
}

TEST_F(DmaTest, OnlyAWriteTransferStores) {
    for (const u8 mode : {0x40, 0x44}) {
        start_channel_1(mode, 0, 0);
        EXPECT_EQ(dma.channel(1).write_memory(Bytes{0xAA}), 1U);
        EXPECT_EQ(bus.memory.read<u8>(0x20000), mode == 0x44 ? 0xAA : 0x20);
    }
}

TEST_F(DmaTest, TellsItsDeviceOfUnmaskingAndOfLooks) {
    std::string calls;
    dma.channel(1).on_unmasked = [&] { calls += 'U'; };
    dma.channel(1).on_inspected = [&] { calls += 'I'; };
    start_channel_1(0x48, 0, 9);
    in(0x03);
    in(0x03);
    out(0x0D, 0);
    EXPECT_TRUE(take(1, 1).empty());
    out(0x0E, 0);
    EXPECT_EQ(calls, "UIU");
}

class KeyboardTest : public BusRig {
protected:
    Bytes drain() {
        Bytes bytes;
        for (wait(2 * kMillisecond); (in(0x64) & 1) != 0; wait(2 * kMillisecond))
            bytes.push_back(in(0x60));
        return bytes;
    }
    void type(const Bytes& codes) {
        for (const u8 code : codes) controller.send_scan_code(code);
    }

    Pic pic{bus};
    KeyboardController controller{bus, pic};
};

TEST_F(KeyboardTest, AByteStaysUntilItIsReadAndCanBeReadAgain) {
    out(0x21, 0);
    type({0x1E, 0x9E});
    wait(kSecond);
    EXPECT_TRUE(bus.cpu.intr);
    EXPECT_EQ(in(0x60), 0x1E);
    EXPECT_FALSE(bus.cpu.intr);
    EXPECT_EQ(in(0x60), 0x1E);
    EXPECT_EQ(drain(), Bytes{0x9E});
}

TEST_F(KeyboardTest, TheNextByteWaitsForASlowHandler) {
    out(0x21, 0);
    type({0x1E, 0x9E});
    wait(2 * kMillisecond);
    pic.acknowledge();
    in(0x60);
    wait(10 * kMillisecond);
    EXPECT_EQ(in(0x60), 0x1E);
}

TEST_F(KeyboardTest, AnswersEachCommand) {
    const std::pair<Bytes, Bytes> cases[] = {
        {{0xEE}, {0xEE}},       {{0xF2}, {0xFA, 0xAB, 0x41}}, {{0xF0, 0x00}, {0xFA, 0xFA, 0x41}},
        {{0xFF}, {0xFA, 0xAA}}, {{0xED, 0x05}, {0xFA, 0xFA}}, {{0x55}, {0xFE}},
    };
    for (const auto& [command, expected] : cases) {
        Bytes replies;
        for (const u8 byte : command) {
            out(0x60, byte);
            for (const u8 reply : drain()) replies.push_back(reply);
        }
        EXPECT_EQ(replies, expected);
    }
}

TEST_F(KeyboardTest, KeysWaitWhileTheInterfaceIsDisabled) {
    out(0x64, 0xAD);
    type({0x10});
    EXPECT_TRUE(drain().empty());
    out(0x64, 0xAE);
    EXPECT_EQ(drain(), Bytes{0x10});
}

TEST_F(KeyboardTest, WithoutTranslationTheCodesAreOfSetTwo) {
    out(0x64, 0x60);
    out(0x60, 0x05);
    type({0x1E, 0x9E, 0xE0, 0xC8});
    EXPECT_EQ(drain(), (Bytes{0x1C, 0xF0, 0x1C, 0xE0, 0xF0, 0x75}));
}

TEST_F(KeyboardTest, TheOutputPortDrivesA20AndReset) {
    const FastGate gate(bus);
    out(0x64, 0xD1);
    out(0x60, 0xDD);
    EXPECT_FALSE(bus.memory.a20());
    out(0x92, 0x02);
    out(0x64, 0xD0);
    EXPECT_EQ(in(0x60) & 3, 3);
    out(0x64, 0xFF);
    EXPECT_FALSE(bus.cpu.reset);
    out(0x64, 0xFE);
    EXPECT_TRUE(bus.cpu.reset);
}

class CmosTest : public BusRig {
protected:
    u8 get(u8 index) {
        out(0x70, index);
        return in(0x71);
    }
    void put(u8 index, u8 value) {
        out(0x70, index);
        out(0x71, value);
    }
    Bytes date() { return {get(0x32), get(9), get(8), get(7), get(4), get(2), get(0), get(6)}; }

    Cmos clock{bus, 946'684'798 * kSecond + 500 * kMillisecond};
};

TEST_F(CmosTest, RunsIntoTheNextCenturyAndItsLeapDay) {
    EXPECT_EQ(date(), (Bytes{0x19, 0x99, 0x12, 0x31, 0x23, 0x59, 0x58, 6}));
    wait(1500 * kMillisecond);
    EXPECT_EQ(date(), (Bytes{0x20, 0x00, 0x01, 0x01, 0, 0, 0, 7}));
    wait(59 * 86'400 * kSecond);
    EXPECT_EQ(date(), (Bytes{0x20, 0x00, 0x02, 0x29, 0, 0, 0, 3}));
}

TEST_F(CmosTest, StandsStillWhileItIsSetAndCanCountInBinaryTwelveHours) {
    put(0x0B, 0x84);
    for (const auto& [index, value] : {std::pair{4, 11}, {2, 59}, {0, 59}}) put(index, value);
    wait(5 * kSecond);
    put(0x0B, 0x04);
    EXPECT_EQ(get(0), 59);
    wait(kSecond);
    EXPECT_EQ(get(4), 0x80 | 12);
}

TEST_F(CmosTest, WarnsOfAnUpdate) {
    EXPECT_EQ(get(0x0A), 0x26);
    wait(499 * kMillisecond);
    EXPECT_EQ(get(0x0A), 0xA6);
}

TEST_F(CmosTest, InterruptsPeriodicallyWhileItIsAcknowledged) {
    EXPECT_EQ(bus.scheduler.next_deadline(), kNever);
    put(0x0B, 0x42);
    for (int i = 0; i < 4000; ++i) {
        wait(250 * kMicrosecond);
        if (!irq_level[8]) continue;
        EXPECT_EQ(get(0x0C) & 0xC0, 0xC0);
    }
    EXPECT_EQ(irq_edges[8], 1024U);
    wait(kSecond);
    EXPECT_EQ(irq_edges[8], 1025U);
}

TEST_F(CmosTest, TheAlarmRingsAtItsTime) {
    for (const auto& [index, value] : {std::pair{1, 0x05}, {3, 0xFF}, {5, 0xFF}, {0x0B, 0x22}})
        put(index, value);
    wait(6400 * kMillisecond);
    EXPECT_FALSE(irq_level[8]);
    wait(100 * kMillisecond);
    EXPECT_TRUE(irq_level[8]);
}

class UartTest : public BusRig {
protected:
    UartTest() {
        uart.on_transmit = [this](u8 byte) { sent.push_back(byte); };
    }

    Uart uart{bus, 0x3F8, 4};
    Bytes sent;
};

TEST_F(UartTest, TheDivisorHidesTheDataRegister) {
    out(0x3FB, 0x80);
    out(0x3F8, 3);
    out(0x3FB, 0x03);
    out(0x3F8, 'x');
    EXPECT_EQ(sent, Bytes{'x'});
    out(0x3FB, 0x80);
    EXPECT_EQ(in(0x3F8), 3);
}

TEST_F(UartTest, LoopbackFillsTheFifoAndOverruns) {
    out(0x3FC, 0x1A);
    EXPECT_EQ(in(0x3FE), 0x92);
    out(0x3FA, 0x01);
    EXPECT_EQ(in(0x3FA), 0xC1);
    for (u8 i = 0; i < 17; ++i) out(0x3F8, i);
    EXPECT_EQ(in(0x3FD), 0x63);
    for (u8 i = 0; i < 16; ++i) EXPECT_EQ(in(0x3F8), i);
    EXPECT_EQ(in(0x3FD), 0x60);
    EXPECT_TRUE(sent.empty());
}

TEST_F(UartTest, InterruptsByPriorityOnceOut2IsSet) {
    out(0x3F9, 0x03);
    uart.receive('a');
    EXPECT_FALSE(irq_level[4]);
    out(0x3FC, 0x08);
    EXPECT_TRUE(irq_level[4]);
    EXPECT_EQ(in(0x3FA), 0x04);
    EXPECT_EQ(in(0x3F8), 'a');
    EXPECT_EQ(in(0x3FA), 0x02);
    EXPECT_FALSE(irq_level[4]);
    out(0x3F8, {'b', 'c'});
    EXPECT_EQ(irq_edges[4], 3U);
}

using BoardTest = BusRig;

TEST_F(BoardTest, SetsNoTimerWhileItIsUnused) {
    const Board board(bus, 0);
    EXPECT_EQ(bus.scheduler.next_deadline(), kNever);
}

TEST_F(BoardTest, SurvivesRandomValuesAtEveryPort) {
    Board board(bus, 0);
    std::mt19937 random(86);
    Frame frame;
    std::array<u8, 64> buffer{};
    for (int i = 1; i <= 1'000'000; ++i) {
        const u16 port =
            random() % 2 != 0 ? 0x3B0 + random() % 0x50 : random() % (i % 8 == 0 ? 0x10000 : 0x200);
        const u8 value = random() >> (random() % 2 != 0 ? 24 : 27);
        if (random() % 3 == 0) {
            in(port);
        } else {
            out(port, value);
        }
        const u32 address = 0xA0000 + random() % 0x20000;
        bus.memory.write_value<u16>(address, bus.memory.read<u16>(address) + value);
        if (i % 100 == 0) {
            time += random() % kMillisecond;
            bus.scheduler.fire_due_timers();
            board.keyboard.send_scan_code(value);
            board.dma.channel(value % 8).write_memory(buffer);
            if (bus.cpu.intr) board.pic.acknowledge();
        }
        if (i % 5000 != 0) continue;
        board.vga.render(frame);
        ASSERT_EQ(frame.pixels.size(), frame.width * frame.height);
        const TextScreen screen = board.vga.text_screen();
        ASSERT_EQ(screen.cells.size(), screen.columns * screen.rows);
    }
}

}  // namespace
}  // namespace turbo86::test
