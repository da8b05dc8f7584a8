#include "devices/pic.h"
#include "devices/pit.h"
#include "tests/devices/bus_rig.h"

namespace turbo86::test {
namespace {

class PicTest : public BusRig {
protected:
    PicTest() { initialise(0x11, 0x01); }

    void initialise(u8 icw1, u8 icw4) {
        out(0x20, icw1);
        out(0x21, {0x08, 0x04, icw4});
        out(0xA0, icw1);
        out(0xA1, {0x70, 0x02, icw4});
    }
    void raise(std::initializer_list<unsigned> irqs) {
        for (const unsigned irq : irqs) {
            pic.set_irq(irq, false);
            pic.set_irq(irq, true);
        }
    }
    /// The vector that the CPU would take, or -1.
    int next() { return bus.cpu.intr ? pic.acknowledge() : -1; }

    Pic pic{bus};
};

TEST_F(PicTest, ServesByPriorityWithTheSlaveBetweenLinesOneAndThree) {
    raise({7, 3, 12, 8, 1});
    for (const int vector : {0x09, 0x70, 0x74, 0x0B, 0x0F}) {
        EXPECT_EQ(next(), vector);
        EXPECT_EQ(next(), -1);
        out(0xA0, 0x20);
        out(0x20, 0x20);
    }
}

TEST_F(PicTest, AMoreUrgentLineInterruptsAHandler) {
    raise({5});
    EXPECT_EQ(next(), 0x0D);
    raise({0});
    EXPECT_EQ(next(), 0x08);
    out(0x20, {0x20, 0x0B});
    EXPECT_EQ(in(0x20), 0x20);
}

TEST_F(PicTest, AMaskedRequestWaits) {
    out(0x21, 0x02);
    raise({1});
    EXPECT_EQ(next(), -1);
    EXPECT_EQ(in(0x20), 0x02);
    out(0x21, 0);
    EXPECT_EQ(next(), 0x09);
}

TEST_F(PicTest, AWithdrawnRequestGivesASpuriousSeven) {
    raise({4});
    pic.set_irq(4, false);
    EXPECT_FALSE(bus.cpu.intr);
    EXPECT_EQ(pic.acknowledge(), 0x0F);
    EXPECT_FALSE(pic.is_in_service(7));
}

TEST_F(PicTest, ALineThatStaysHighAsksAgainOnlyIfLevelTriggered) {
    for (const bool level_triggered : {false, true}) {
        initialise(level_triggered ? 0x19 : 0x11, 0x01);
        raise({3});
        EXPECT_EQ(next(), 0x0B);
        out(0x20, 0x63);
        EXPECT_EQ(bus.cpu.intr, level_triggered);
    }
}

TEST_F(PicTest, AutomaticEoiLeavesNothingInService) {
    initialise(0x11, 0x03);
    raise({9, 10, 4});
    for (const int vector : {0x71, 0x72, 0x0C}) EXPECT_EQ(next(), vector);
}

TEST_F(PicTest, RotationMakesTheServedLineTheLeastUrgent) {
    raise({3});
    EXPECT_EQ(next(), 0x0B);
    out(0x20, 0xA0);
    raise({0, 3, 4});
    EXPECT_EQ(next(), 0x0C);
    out(0x20, {0x20, 0xC2});
    EXPECT_EQ(next(), 0x0B);
}

TEST_F(PicTest, SpecialMaskModeLetsLessUrgentLinesThrough) {
    raise({1, 6});
    EXPECT_EQ(next(), 0x09);
    out(0x21, 0x02);
    EXPECT_EQ(next(), -1);
    out(0x20, 0x68);
    EXPECT_EQ(next(), 0x0E);
}

TEST_F(PicTest, PollingAcknowledges) {
    raise({6});
    out(0x20, 0x0C);
    EXPECT_EQ(in(0x20), 0x86);
    EXPECT_TRUE(pic.is_in_service(6));
}

TEST_F(PicTest, TheSlotsLineTwoArrivesAsNine) {
    raise({2});
    EXPECT_EQ(next(), 0x71);
}

/// The output at each of the first clock pulses from `from`.
std::string waveform(const PitCounter& counter, PitTicks from, unsigned pulses) {
    std::string levels;
    for (PitTicks now = from; now < from + pulses; ++now) levels += counter.output(now) ? '-' : '_';
    return levels;
}

PitCounter started_counter(unsigned mode, u8 count) {
    PitCounter counter;
    counter.write_control(0x10 | mode << 1, 0);
    counter.write(count, 0);
    if (mode == 1 || mode == 5) {
        counter.set_gate(false, 0);
        counter.set_gate(true, 0);
    }
    return counter;
}

TEST(PitCounterTest, EachModeGivesTheWaveformOfTheDataSheet) {
    const struct {
        unsigned mode;
        u8 count;
        std::string output;
        std::vector<u8> counts;
    } cases[] = {
        {0, 4, "_____-------", {4, 3, 2, 1, 0, 0xFF, 0xFE}},
        {1, 3, "-___--------", {3, 2, 1, 0, 0xFF}},
        {2, 3, "---_--_--_--", {3, 2, 1, 3, 2, 1, 3}},
        {3, 4, "---__--__--_", {4, 2, 4, 2, 4, 2}},
        {3, 5, "----__---__-", {4, 2, 0, 4, 2, 4, 2, 0}},
        {4, 3, "----_-------", {3, 2, 1, 0, 0xFF}},
        {5, 3, "----_-------", {3, 2, 1, 0, 0xFF}},
        {6, 3, "---_--_--_--", {3, 2, 1, 3}},
    };
    for (const auto& [mode, count, output, counts] : cases) {
        SCOPED_TRACE(mode);
        PitCounter counter = started_counter(mode, count);
        EXPECT_EQ(waveform(counter, 0, output.size()), output);
        for (PitTicks now = 1; const u8 expected : counts) EXPECT_EQ(counter.read(now++), expected);
        for (PitTicks now = 0; now < 6; ++now) {
            const auto change = output.find_first_not_of(output[now], now);
            EXPECT_EQ(counter.next_edge(now),
                      change == std::string::npos ? kNoPitEdge : static_cast<PitTicks>(change));
        }
    }
}

TEST(PitCounterTest, ANewCountWaitsForTheEndOfTheCycleOrItsHalf) {
    PitCounter rate = started_counter(2, 5);
    rate.write(2, 2);
    EXPECT_EQ(waveform(rate, 2, 9), "---_-_-_-");
    PitCounter square = started_counter(3, 8);
    square.write(4, 2);
    EXPECT_EQ(waveform(square, 2, 9), "---__--__");
    EXPECT_EQ(square.next_rising_edge(2), 7);
}

TEST(PitCounterTest, ALowGatePausesModeZeroAndRestartsModeThree) {
    PitCounter single = started_counter(0, 4);
    single.set_gate(false, 2);
    EXPECT_EQ(single.read(50), 3);
    single.set_gate(true, 100);
    EXPECT_EQ(waveform(single, 100, 5), "___--");

    PitCounter square = started_counter(3, 4);
    square.set_gate(false, 3);
    EXPECT_EQ(waveform(square, 3, 5), "-----");
    square.set_gate(true, 100);
    EXPECT_EQ(waveform(square, 100, 6), "---__-");
}

TEST(PitCounterTest, CountsInDecimal) {
    PitCounter counter;
    counter.write_control(0x31, 0);
    counter.write(0x00, 0);
    counter.write(0x10, 0);
    EXPECT_EQ(counter.read(3), 0x98);
    EXPECT_EQ(counter.read(3), 0x09);
    EXPECT_EQ(counter.next_edge(0), 1001);
}

class PitTest : public BusRig {
protected:
    void wait_ticks(PitTicks ticks) { wait(time_of_pit_tick(pit_ticks_at(time) + ticks) - time); }
    void start_counter_0(u8 control, u16 count) {
        out(0x43, control);
        out(0x40, {static_cast<u8>(count), static_cast<u8>(count >> 8)});
    }

    Pit pit{bus};
};

TEST_F(PitTest, TicksAsOftenInAnHourAsAPcDoes) {
    start_counter_0(0x36, 0);
    wait(3600 * kSecond);
    EXPECT_EQ(irq_edges[0], 65543U);
}

TEST_F(PitTest, ModeZeroInterruptsOnce) {
    start_counter_0(0x30, 1000);
    wait_ticks(1000);
    EXPECT_EQ(irq_edges[0], 0U);
    wait(kSecond);
    EXPECT_EQ(irq_edges[0], 1U);
}

TEST_F(PitTest, TicksThatTheHostSleptThroughAreMadeUp) {
    start_counter_0(0x34, 1193);
    time = 100 * kMillisecond;
    wait(900 * kMillisecond);
    EXPECT_EQ(irq_edges[0], 1000U);
}

TEST_F(PitTest, ALatchedCountHoldsUntilItIsRead) {
    start_counter_0(0x34, 0x1234);
    wait_ticks(5);
    out(0x43, 0x00);
    wait_ticks(0x300);
    out(0x43, 0x00);
    EXPECT_EQ(in(0x40), 0x30);
    EXPECT_EQ(in(0x40), 0x12);
    EXPECT_EQ(in(0x40), 0x30);
    EXPECT_EQ(in(0x40), 0x0F);
}

TEST_F(PitTest, ReadBackGivesStatusAndThenCount) {
    start_counter_0(0x34, 0x0200);
    out(0x43, 0xE2);
    EXPECT_EQ(in(0x40), 0xF4);  // The count has not been loaded yet.
    wait_ticks(2);
    out(0x43, 0xC2);
    for (const u8 expected : {0xB4, 0xFF, 0x01}) EXPECT_EQ(in(0x40), expected);
}

TEST_F(PitTest, Port61ShowsCounterTwoAndTheRefresh) {
    out(0x61, 0x01);
    out(0x43, 0x90);
    out(0x42, 20);
    EXPECT_EQ(in(0x61), 0x01);
    wait_ticks(18);
    EXPECT_EQ(in(0x61), 0x11);
    wait_ticks(18);
    EXPECT_EQ(in(0x61), 0x21);
}

TEST_F(PitTest, TheSpeakerFollowsCounterTwoWhileItIsOn) {
    std::vector<SpeakerSignal> signals;
    pit.on_speaker_change = [&](const SpeakerSignal& signal) { signals.push_back(signal); };
    out(0x43, 0xB6);
    out(0x42, {100, 0});
    EXPECT_TRUE(signals.empty());
    out(0x61, {0x03, 0x02, 0x00});
    ASSERT_EQ(signals.size(), 3U);
    EXPECT_NEAR(signals[0].mean_level(0, kSecond), 0.5, 0.001);
    EXPECT_EQ(signals[1].mean_level(0, kSecond), 1);
    EXPECT_EQ(signals[2].mean_level(0, kSecond), 0);
}

}  // namespace
}  // namespace turbo86::test
