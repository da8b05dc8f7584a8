#include "devices/vga/vga.h"

#include <algorithm>
#include <random>

#include "tests/devices/bus_rig.h"

namespace turbo86::test {
namespace {

constexpr u32 kWindow = 0xA0000;

/// Starts in a planar mode of 32 by 8 pixels, with 70 Hz timing, where colour N has blue level N.
class VgaTest : public BusRig {
protected:
    using Planes = std::array<u8, 4>;

    VgaTest() {
        out(0x3C2, 0x63);
        sequencer({{1, 0x01}, {2, 0x0F}, {4, 0x06}});
        graphics({{6, 0x05}, {7, 0x0F}, {8, 0xFF}});
        crtc({{0, 0x5F},
              {1, 3},
              {6, 0xBF},
              {7, 0x1D},
              {9, 0x40},
              {0x10, 0x9C},
              {0x11, 0x0E},
              {0x12, 7},
              {0x13, 4},
              {0x15, 0x96},
              {0x17, 0xE3},
              {0x18, 0xFF}});
        for (u8 i = 0; i < 16; ++i) attribute(i, i);
        attribute(0x10, 0x01);
        attribute(0x12, 0x0F);
        out(0x3C8, 0);
        for (u8 i = 0; i < 64; ++i) out(0x3C9, {0, 0, i});
    }

    using Writes = std::initializer_list<std::pair<u8, u8>>;
    void write_indexed(u16 port, Writes writes) {
        for (const auto& [index, value] : writes) bus.ports.out(port, 2, value << 8 | index);
    }
    void sequencer(Writes writes) { write_indexed(0x3C4, writes); }
    void graphics(Writes writes) { write_indexed(0x3CE, writes); }
    void crtc(Writes writes) { write_indexed(0x3D4, writes); }
    void attribute(u8 index, u8 value) {
        in(0x3DA);
        out(0x3C0, {static_cast<u8>(index | 0x20), value});
    }

    u8 load(u32 offset) { return bus.memory.read<u8>(kWindow + offset); }
    void store(u32 offset, u8 value) { bus.memory.write_value(kWindow + offset, value); }
    Planes planes_at(u32 offset) {
        const u8* at = vga.memory.planes() + offset;
        constexpr u32 kApart = vga::VideoMemory::kPlaneSize;
        return {at[0], at[kApart], at[2 * kApart], at[3 * kApart]};
    }
    void put_planes(u32 offset, Planes bytes) {
        for (u8 plane = 0; plane < 4; ++plane) {
            sequencer({{2, 1 << plane}});
            store(offset, bytes[plane]);
        }
        sequencer({{2, 0x0F}});
    }

    /// The colours of the first pixels of a row, as hexadecimal digits.
    std::string row(unsigned y, unsigned count = 8) {
        vga.render(frame);
        std::string digits;
        for (unsigned x = 0; x < count; ++x)
            digits += "0123456789ABCDEF"[frame.pixels.at(y * frame.width + x) / 4 % 16];
        return digits;
    }

    Vga vga{bus};
    Frame frame;
};

TEST_F(VgaTest, BlocksDoWhatTheirBytesWouldInEveryMode) {
    constexpr u32 kSize = 64;
    std::mt19937 random(1);
    const auto any = [&] { return static_cast<u8>(random()); };
    const auto often = [&](u8 usual) { return random() % 3 != 0 ? usual : any(); };
    vga::VideoMemory& memory = vga.memory;
    for (unsigned round = 0; round < 2000; ++round) {
        std::array<u8, 4 * kSize> start{};
        std::ranges::generate(start, any);
        std::array<u8, 24> data{};
        std::ranges::generate(data, [&, same = round % 8 < 4] { return same ? start[0] : any(); });
        sequencer({{2, any()}, {4, often(6)}});
        graphics({{0, any()}, {1, often(0)}, {2, any()}, {3, often(0)}, {4, any()}});
        graphics({{5, often(round / 8 % 2)}, {7, any()}, {8, often(0xFF)}});
        if (!memory.is_passive) continue;
        const u32 to = kWindow + random() % 40;
        const u32 from = kWindow + random() % 40;
        const u32 element = round % 4 == 3 ? 2 : 1;

        const auto outcome = [&](bool in_blocks) {
            for (u32 plane = 0; plane < 4; ++plane) {
                memory.poke(vga::Layout::Planes, plane * vga::VideoMemory::kPlaneSize,
                            std::span(start).subspan(plane * kSize, kSize));
            }
            load(0);
            auto bytes = data;
            if (round % 4 == 0) {
                in_blocks ? memory.read_block(from, bytes)
                          : memory.MemoryDevice::read_block(from, bytes);
            } else if (round % 4 == 1) {
                in_blocks ? memory.write_block(to, bytes)
                          : memory.MemoryDevice::write_block(to, bytes);
            } else {
                in_blocks ? memory.copy_block(to, from, bytes.size(), element)
                          : memory.MemoryDevice::copy_block(to, from, bytes.size(), element);
            }
            std::vector<Planes> planes{
                {memory.latch(0), memory.latch(1), memory.latch(2), memory.latch(3)}};
            for (u32 offset = 0; offset < kSize; ++offset) planes.push_back(planes_at(offset));
            return std::pair(bytes, planes);
        };
        ASSERT_TRUE(outcome(true) == outcome(false)) << "in round " << round;
    }
}

TEST_F(VgaTest, IsPassiveOnlyWhileItsWindowShowsThePlanes) {
    EXPECT_TRUE(vga.memory.is_passive);
    sequencer({{4, 0x0E}});
    EXPECT_FALSE(vga.memory.is_passive);
}

TEST_F(VgaTest, EachWriteModeCombinesDataAndLatches) {
    const struct {
        const char* name;
        u8 set_reset, enable, rotate, mode, bit_mask, value;
        Planes expected;
    } cases[] = {
        {"plain", 0, 0, 0x00, 0, 0xFF, 0x81, {0x81, 0x81, 0x81, 0x81}},
        {"rotated", 0, 0, 0x01, 0, 0xFF, 0x81, {0xC0, 0xC0, 0xC0, 0xC0}},
        {"set/reset", 1, 3, 0x00, 0, 0xFF, 0x81, {0xFF, 0x00, 0x81, 0x81}},
        {"masked", 0, 0, 0x00, 0, 0x0F, 0x81, {0x01, 0xF1, 0x31, 0xA1}},
        {"and", 0, 0, 0x08, 0, 0xFF, 0x0F, {0x00, 0x0F, 0x0C, 0x05}},
        {"or", 0, 0, 0x10, 0, 0xFF, 0x0F, {0x0F, 0xFF, 0x3F, 0xAF}},
        {"xor", 0, 0, 0x18, 0, 0xFF, 0x0F, {0x0F, 0xF0, 0x33, 0xAA}},
        {"latches", 15, 15, 0x18, 1, 0x0F, 0x55, {0x00, 0xFF, 0x3C, 0xA5}},
        {"colour", 0, 15, 0x03, 2, 0xF0, 0x05, {0xF0, 0x0F, 0xFC, 0x05}},
        {"stencil", 9, 0, 0x04, 3, 0x3F, 0x0F, {0x30, 0xCF, 0x0C, 0xB5}},
    };
    put_planes(0, {0x00, 0xFF, 0x3C, 0xA5});
    for (const auto& [name, set_reset, enable, rotate, mode, bit_mask, value, expected] : cases) {
        graphics({{0, set_reset}, {1, enable}, {3, rotate}, {5, mode}, {8, bit_mask}});
        load(0);
        store(1, value);
        EXPECT_EQ(planes_at(1), expected) << name;
    }
}

TEST_F(VgaTest, ReadsOnePlaneOrComparesColours) {
    put_planes(0, {0xF0, 0xCC, 0xAA, 0x00});
    graphics({{4, 2}});
    EXPECT_EQ(load(0), 0xAA);
    graphics({{5, 0x08}, {2, 0x03}});
    EXPECT_EQ(load(0), 0x40);
    graphics({{7, 0x03}});
    EXPECT_EQ(load(0), 0xC0);
}

TEST_F(VgaTest, OffersDirectStoresOnlyForPlainStoresToOnePlane) {
    EXPECT_EQ(vga.memory.direct_stores, nullptr);
    sequencer({{2, 0x04}});
    ASSERT_NE(vga.memory.direct_stores, nullptr);
    vga.memory.direct_stores[kWindow + 5 - vga.memory.direct_start] = 0x77;
    EXPECT_EQ(planes_at(5), (Planes{0, 0, 0x77, 0}));
    for (const auto& change : Writes{{1, 0x04}, {3, 0x18}, {5, 0x01}, {8, 0x7F}, {6, 0x01}}) {
        graphics({{1, 0}, {3, 0}, {5, 0}, {8, 0xFF}, change});
        EXPECT_EQ(vga.memory.direct_stores, nullptr);
    }
}

TEST_F(VgaTest, Chain4IsPlainRamWhoseBytesSurviveUnchaining) {
    put_planes(9, {9, 9, 9, 9});
    sequencer({{4, 0x0E}});
    EXPECT_EQ(bus.memory.page_at(kWindow).kind, PageKind::Ram);
    bus.memory.write_value<u32>(kWindow + 8, 0x04030201);
    sequencer({{4, 0x06}});
    EXPECT_EQ(bus.memory.page_at(kWindow).kind, PageKind::Device);
    EXPECT_EQ(planes_at(8), (Planes{1, 2, 3, 4}));
    EXPECT_EQ(planes_at(9), (Planes{9, 9, 9, 9}));
    store(8, 7);
    sequencer({{4, 0x0E}});
    EXPECT_EQ(bus.memory.read<u32>(kWindow + 8), 0x07070707U);
}

TEST_F(VgaTest, Chain4StillObeysTheBitMask) {
    sequencer({{4, 0x0E}});
    store(2, 0xFF);
    graphics({{8, 0x0F}});
    load(2);
    store(2, 0);
    graphics({{8, 0xFF}});
    EXPECT_EQ(load(2), 0xF0);
}

TEST_F(VgaTest, RegistersThatChangeNoMappingCauseNoRemap) {
    struct Counter : MemoryListener {
        void remapped(u32 /*first_page*/, u32 /*page_count*/) override { ++remaps; }
        int remaps = 0;
    } counter;
    bus.memory.add_listener(counter);
    sequencer({{2, 1}, {2, 8}, {4, 0x06}});
    graphics({{5, 1}, {5, 0x40}, {4, 3}, {6, 0x05}, {8, 1}});
    EXPECT_EQ(counter.remaps, 0);
    graphics({{6, 0x0D}});
    EXPECT_GT(counter.remaps, 0);
    EXPECT_EQ(load(0), 0xFF);
    bus.memory.remove_listener(counter);
}

TEST_F(VgaTest, ShiftsOutPlanesPairsOrBytes) {
    put_planes(0, {0x1B, 0x0E, 0x03, 0x01});
    EXPECT_EQ(row(0), "0001327D");
    EXPECT_EQ(frame.width, 32U);
    EXPECT_EQ(frame.height, 8U);
    graphics({{5, 0x20}});
    EXPECT_EQ(row(0), "012F0036");
    graphics({{5, 0x40}});
    attribute(0x10, 0x41);
    EXPECT_EQ(row(0, 4), "BE31");
    EXPECT_EQ(frame.width, 16U);
}

TEST_F(VgaTest, ColoursPassThePlaneMaskThePaletteAndTheDac) {
    put_planes(0, {0x80, 0x80, 0, 0});
    attribute(0x12, 0x01);
    attribute(1, 0x35);
    attribute(0x14, 0x06);
    attribute(0x10, 0x81);
    out(0x3C8, 0x65);
    out(0x3C9, {0x3F, 0x15, 0xEA});
    vga.render(frame);
    EXPECT_EQ(frame.pixels[0], 0xFF55AAU);
    out(0x3C6, 0x0F);
    EXPECT_EQ(row(0, 1), "5");
    out(0x3C7, 0x65);
    for (const u8 expected : {0x3F, 0x15, 0x2A, 0}) EXPECT_EQ(in(0x3C9), expected);
}

TEST_F(VgaTest, StartAddressAndPanningScrollAllButTheSplitScreen) {
    put_planes(0, {0xC0, 0, 0, 0});
    put_planes(0x108, {0, 0x30, 0, 0});
    crtc({{0x0C, 1}, {7, 0x0D}, {9, 0}, {0x18, 3}});
    attribute(0x13, 1);
    EXPECT_EQ(row(1), "02200000");
    EXPECT_EQ(row(4), "10000000");
    attribute(0x10, 0x21);
    EXPECT_EQ(row(4), "11000000");
}

TEST_F(VgaTest, ProtectionGuardsTheTimingButNotTheLineCompare) {
    crtc({{0x11, 0x8E}, {1, 9}, {7, 0x00}});
    EXPECT_EQ(vga.registers.columns(), 4U);
    EXPECT_EQ(in(0x3D5), 0x0D);
}

TEST_F(VgaTest, OnlyTheChosenCrtcPortsAnswer) {
    EXPECT_EQ(in(0x3BA), 0xFF);
    out(0x3C2, 0x62);
    out(0x3B4, 1);
    EXPECT_EQ(in(0x3B5), 3);
    EXPECT_EQ(in(0x3D5), 0xFF);
}

TEST_F(VgaTest, RetracesSeventyTimesASecondAndBlanksEachLine) {
    crtc({{1, 0x4F}, {7, 0x1F}, {0x12, 0x8F}});
    unsigned retraces = 0;
    unsigned lines = 0;
    for (u8 before = 0; time < kSecond; time += 2 * kMicrosecond) {
        const u8 status = in(0x3DA);
        retraces += (status & ~before) >> 3 & 1;
        lines += status & ~before & 1;
        before = status;
    }
    EXPECT_EQ(retraces, 70U);
    EXPECT_NEAR(lines, 70.09 * 400, 30);
}

TEST_F(VgaTest, APollingLoopThatIsHeldUpStillSeesTheRetrace) {
    const Nanoseconds retrace = vga.next_retrace();
    time = retrace - kMillisecond;
    EXPECT_EQ(in(0x3DA) & 8, 0);
    time = retrace + kMillisecond;
    EXPECT_EQ(in(0x3DA) & 8, 8);
    EXPECT_EQ(in(0x3DA) & 8, 0);
}

TEST_F(VgaTest, ALongPauseHidesTheRetraceOnlyFromAProgramThatWasNotPolling) {
    for (const int polls : {1, 20}) {
        time = vga.next_retrace() + 5 * kMillisecond;
        for (int i = 0; i < polls; ++i) in(0x3DA);
        time += 30 * kMillisecond;
        EXPECT_EQ(in(0x3DA) & 8, polls == 1 ? 0 : 8);
    }
}

TEST_F(VgaTest, AProgramThatWaitsForTheRetraceSeesItsOldPageUntilThen) {
    put_planes(0x100, {0x80, 0, 0, 0});
    crtc({{0x0C, 1}});
    EXPECT_EQ(row(0, 1), "1");
    for (int i = 0; i < 20; ++i) in(0x3DA);
    EXPECT_EQ(row(0, 1), "0");
    time = vga.next_retrace();
    EXPECT_EQ(row(0, 1), "1");
}

TEST_F(VgaTest, TextUsesLoadedFontsBlinksAndShowsTheCursor) {
    put_planes(0xC1 * 32, {0, 0, 0x81, 0});
    put_planes(0x4000 + 0xC1 * 32, {0, 0, 0x18, 0});
    sequencer({{1, 0x00}, {2, 0x03}, {3, 0x04}, {4, 0x02}});
    graphics({{5, 0x10}, {6, 0x06}});
    crtc({{9, 0x43}, {0x0A, 3}, {0x0B, 3}, {0x0F, 1}, {0x14, 0x1F}, {0x17, 0xA3}});
    attribute(0x10, 0x0C);
    attribute(0x13, 8);
    bus.memory.write_value<u32>(kWindow, 0x9EC1'27C1);
    EXPECT_EQ(row(0, 18), "722222277111EE1111");
    EXPECT_EQ(row(3, 18), "222222222EEEEEEEEE");
    time = 450 * kMillisecond;
    EXPECT_EQ(row(0, 18), "722222277111111111");

    const TextScreen screen = vga.text_screen();
    EXPECT_EQ(screen.rows, 2U);
    EXPECT_EQ(screen.cells.at(1), (TextCell{0xC1, 0x9E}));
    EXPECT_EQ(screen.cursor, (TextPosition{1, 0}));
}

using UntouchedVgaTest = BusRig;

TEST_F(UntouchedVgaTest, AStoreCountsAsDrawingAndAReadDoesNot) {
    Vga vga(bus);
    int notices = 0;
    vga.on_first_draw = [&] { ++notices; };
    bus.memory.read<u16>(0xB8000);
    in(0x3CC);
    EXPECT_EQ(notices, 0);
    bus.memory.write_value<u16>(0xB8000, 1);
    EXPECT_EQ(notices, 1);
}

}  // namespace
}  // namespace turbo86::test
