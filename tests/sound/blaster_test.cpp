#include <random>

#include "tests/sound/sound_rig.h"

namespace turbo86::test {
namespace {

using Bytes = std::vector<u8>;

constexpr u32 kBuffer = 0x20000;
constexpr u8 kSingleRead = 0x48;
constexpr u8 kRepeatedRead = 0x58;
constexpr u8 kSingleWrite = 0x44;
constexpr unsigned kIrq = 7;

class Blaster : public testing::Test, public SoundRig {
protected:
    void dsp(std::initializer_list<unsigned> bytes) { out(0x22C, bytes); }
    void set_rate(unsigned hertz) { dsp({0x41, hertz >> 8, hertz & 0xFF}); }

    Bytes replies() {
        Bytes bytes;
        while ((in(0x22E) & 0x80) != 0) bytes.push_back(in(0x22A));
        return bytes;
    }

    u8 mixer(u8 index) {
        out(0x224, {index});
        return in(0x225);
    }

    void load_bytes(const Bytes& data, u8 mode) {
        bus.memory.write(kBuffer, data);
        const unsigned count = data.size() - 1;
        out(0x0B, {mode | 1U});
        out(0x83, {kBuffer >> 16});
        out(0x02, {0, 0});
        out(0x03, {count & 0xFF, count >> 8});
        out(0x0A, {1});
    }

    void load_words(const std::vector<i16>& data, u8 mode) {
        bus.memory.write(kBuffer, {reinterpret_cast<const u8*>(data.data()), 2 * data.size()});
        const unsigned count = data.size() - 1;
        out(0xD6, {mode | 1U});
        out(0x8B, {kBuffer >> 16});
        out(0xC4, {0, 0});
        out(0xC6, {count & 0xFF, count >> 8});
        out(0xD4, {1});
    }

    unsigned bytes_moved() {
        const u8 low = in(0x02);
        return low | in(0x02) << 8;
    }

    /// Shows that the interrupt comes after `duration` and no sooner, and acknowledges it.
    void expect_irq_after(Nanoseconds duration, u16 acknowledge = 0x22E) {
        pass(duration - kMicrosecond);
        EXPECT_FALSE(irqs[kIrq]);
        pass(kMicrosecond);
        EXPECT_TRUE(irqs[kIrq]);
        in(acknowledge);
        EXPECT_FALSE(irqs[kIrq]);
    }

    static Bytes square_wave(unsigned size, unsigned period) {
        Bytes wave(size);
        for (unsigned i = 0; i < size; ++i) wave[i] = i % period < period / 2 ? 0xC0 : 0x40;
        return wave;
    }
};

TEST_F(Blaster, AnswersAResetAndSaysWhatItIs) {
    dsp({0xE1, 0x40});  // A reset drops both the reply and the unfinished command.
    out(0x226, {1, 0});
    EXPECT_EQ(replies(), Bytes{0xAA});
    EXPECT_EQ(in(0x22C) & 0x80, 0);
    dsp({0xE1, 0xE0, 0x5A, 0xE4, 0x77, 0xE8, 0xD8, 0xD1, 0xD8, 0x20});
    EXPECT_EQ(replies(), (Bytes{4, 5, 0xA5, 0x77, 0, 0xFF, 0x80}));
    EXPECT_EQ(SoundBlaster::blaster_variable(), "A220 I7 D1 H5 T6");
}

TEST_F(Blaster, PlaysOneBlockAtItsTimeConstantAndThenStops) {
    load_bytes(square_wave(3000, 20), kSingleRead);
    dsp({0x40, 156, 0x14, 2999 & 0xFF, 2999 >> 8});
    expect_irq_after(300 * kMillisecond);
    pass(500 * kMillisecond);
    EXPECT_FALSE(irqs[kIrq]);
    EXPECT_NEAR(heard.left(0.05, 0.3).pitch(), 500, 1);
    EXPECT_NEAR(heard.right(0.1, 0.3).peak(), 0x4000, 500);
    EXPECT_EQ(heard.left(0.7, 0.8).peak(), 0);
}

TEST_F(Blaster, RepeatsBlocksUntilToldToEnd) {
    load_bytes(square_wave(200, 20), kRepeatedRead);
    dsp({0x40, 156, 0x48, 99, 0, 0x1C});
    for (int i = 0; i < 5; ++i) expect_irq_after(10 * kMillisecond);
    dsp({0xDA});
    expect_irq_after(10 * kMillisecond);
    pass(kSecond);
    EXPECT_FALSE(irqs[kIrq]);
}

TEST_F(Blaster, PlaysSignedStereoWordsAndHasTheirOwnAcknowledgement) {
    std::vector<i16> frames;
    for (unsigned i = 0; i < 400; ++i) {
        frames.push_back(i % 40 < 20 ? 8000 : -8000);
        frames.push_back(i % 100 < 50 ? 2000 : -2000);
    }
    load_words(frames, kRepeatedRead);
    set_rate(40000);
    dsp({0xB6, 0x30, 799 & 0xFF, 799 >> 8});
    expect_irq_after(10 * kMillisecond, 0x22F);
    pass(310 * kMillisecond);
    in(0x22E);
    EXPECT_EQ(mixer(0x82) & 7, 2);
    EXPECT_NEAR(heard.left(0.1, 0.3).pitch(), 1000, 1);
    EXPECT_NEAR(heard.right(0.1, 0.3).pitch(), 400, 1);
    EXPECT_NEAR(heard.right(0.1, 0.3).peak(), 2000, 100);
}

TEST_F(Blaster, PlaysStereoAsTheProDoes) {
    Bytes frames;
    for (const u8 sample : square_wave(100, 20)) frames.insert(frames.end(), {sample, 0x80});
    load_bytes(frames, kRepeatedRead);
    set(0x224, 0x0E, 2);
    dsp({0x40, 206, 0x48, 199, 0, 0x90});
    pass(310 * kMillisecond);
    EXPECT_NEAR(heard.left(0.1, 0.3).pitch(), 500, 1);
    EXPECT_EQ(heard.right(0, 0.3).peak(), 0);
}

TEST_F(Blaster, ShowsItsProgressInTheDmaAddressToTheSample) {
    load_bytes(Bytes(1000), kSingleRead);
    dsp({0x40, 156, 0x14, 999 & 0xFF, 999 >> 8});
    time += 1250 * kMicrosecond;
    EXPECT_EQ(bytes_moved(), 12U);
}

TEST_F(Blaster, StandsStillWhilePausedOrWhileTheChannelIsMasked) {
    load_bytes(Bytes(100), kSingleRead);
    out(0x0A, {5});
    dsp({0x40, 156, 0x14, 99, 0});
    pass(kSecond);
    EXPECT_EQ(bytes_moved(), 0U);
    out(0x0A, {1});
    pass(3 * kMillisecond);
    dsp({0xD0});
    pass(kSecond);
    EXPECT_EQ(bytes_moved(), 30U);
    dsp({0xD4});
    expect_irq_after(7 * kMillisecond);
}

TEST_F(Blaster, GoesOnWhereItWasAfterTheHostWasHeldUp) {
    load_bytes(Bytes(10000), kSingleRead);
    dsp({0x40, 156, 0x14, 9999 & 0xFF, 9999 >> 8});
    time += 3600 * kSecond;
    EXPECT_LT(bytes_moved(), 100U);
}

TEST_F(Blaster, GivesTheProgramEachInterruptThoughTheHostWasHeldUp) {
    load_bytes(Bytes(1000), kRepeatedRead);
    dsp({0x40, 156, 0x48, 99, 0, 0x1C});
    time += 35 * kMillisecond;
    EXPECT_EQ(bytes_moved(), 100U);
    in(0x22E);
    expect_irq_after(10 * kMillisecond);
}

TEST_F(Blaster, TimesASilenceWithoutDma) {
    dsp({0x40, 156, 0x80, 49, 0});
    expect_irq_after(5 * kMillisecond);
}

TEST_F(Blaster, RecordsSilence) {
    load_bytes(Bytes(4, 0x11), kSingleWrite);
    dsp({0x40, 156, 0x24, 2, 0});
    expect_irq_after(300 * kMicrosecond);
    EXPECT_EQ(bus.memory.read<u32>(kBuffer), 0x11808080U);
}

TEST_F(Blaster, DecodesAdpcmOfEachWidth) {
    struct TestCase {
        u8 opcode;
        u8 up;
        u8 down;
        unsigned samples_per_byte;
    };
    for (const TestCase& c :
         {TestCase{0x7D, 0x22, 0xAA, 2}, {0x7F, 0x48, 0xD8, 3}, {0x1F, 0x44, 0xCC, 4}}) {
        Bytes data(5, c.up);
        data.resize(10, c.down);
        out(0x226, {1, 0});
        load_bytes(data, kRepeatedRead);
        dsp({0x40, 206, 0x48, 9, 0, c.opcode});
        heard.frames.clear();
        pass(410 * kMillisecond);
        EXPECT_NEAR(heard.left(0.2, 0.4).pitch(), 2000.0 / c.samples_per_byte, 2);
    }
}

TEST_F(Blaster, PlaysSamplesThatAreWrittenOneByOne) {
    for (const u8 sample : square_wave(3000, 40)) {
        dsp({0x10, sample});
        pass(100 * kMicrosecond);
    }
    EXPECT_NEAR(heard.left(0.1, 0.3).pitch(), 250, 1);
}

TEST_F(Blaster, RaisesTheInterruptThatIsAskedForOnTheLineThatIsSelected) {
    EXPECT_EQ(mixer(0x80), 4);
    EXPECT_EQ(mixer(0x81), 0x22);
    set(0x224, 0x80, 2);
    dsp({0xF2});
    pass(kMillisecond);
    EXPECT_TRUE(irqs[5]);
    EXPECT_FALSE(irqs[kIrq]);
    EXPECT_EQ(mixer(0x82) & 7, 1);
}

TEST_F(Blaster, SharesItsVolumesWithTheProsRegistersAndResetsThem) {
    set(0x224, 0x22, 0xF3);
    EXPECT_EQ(mixer(0x30), 0xF8);
    EXPECT_EQ(mixer(0x31), 0x38);
    set(0x224, 0x32, 0x5F);
    EXPECT_EQ(mixer(0x32), 0x58);
    EXPECT_EQ(mixer(0x04), 0x5C);
    set(0x224, 0x00, 0);
    EXPECT_EQ(mixer(0x22), 0xCC);
}

TEST_F(Blaster, LowersTheVolumeByTwoDecibelsAStep) {
    set(0x224, 0x30, 19 << 3);
    set(0x224, 0x32, 19 << 3);
    load_bytes(square_wave(200, 20), kRepeatedRead);
    dsp({0x40, 156, 0x48, 199, 0, 0x1C});
    pass(310 * kMillisecond);
    EXPECT_NEAR(10 * heard.left(0.2, 0.3).peak(), heard.right(0.2, 0.3).peak(), 20);
}

TEST(SoundPorts, AnswerRandomTrafficAlikeWhetherOrNotAnybodyListens) {
    constexpr std::array<u16, 24> kPorts{0x22C, 0x22C, 0x22C, 0x22C, 0x22C, 0x22C, 0x22A, 0x22E,
                                         0x22F, 0x224, 0x225, 0x388, 0x389, 0x38A, 0x42,  0x43,
                                         0x61,  0x02,  0x03,  0x0B,  0x0E,  0xC6,  0xD6,  0xDC};
    SoundRig heard;
    SoundRig unheard(false);
    std::mt19937 random(86);
    unsigned interrupts = 0;
    for (int i = 0; i < 200'000; ++i) {
        const u16 port = kPorts[random() % kPorts.size()];
        const u8 value = random() % 3 == 0 ? 0 : random();
        const bool reads = random() % 4 == 0;
        const Nanoseconds pause = random() % 8 == 0 ? random() % kMillisecond : 0;
        std::array<u8, 2> answers{};
        for (SoundRig* rig : {&heard, &unheard}) {
            if (i % 500 == 0) rig->out(0x226, {1, 0});
            if (reads) answers[rig == &heard ? 0 : 1] = rig->in(port);
            if (!reads) rig->out(port, {value});
            rig->pass(pause);
        }
        ASSERT_EQ(answers[0], answers[1]) << "step " << i;
        ASSERT_EQ(heard.irqs, unheard.irqs) << "step " << i;
        interrupts += heard.irqs[kIrq] ? 1 : 0;
    }
    EXPECT_GT(interrupts, 0U);
    EXPECT_NEAR(heard.heard.seconds(), static_cast<double>(heard.time) / kSecond, 0.05);
}

}  // namespace
}  // namespace turbo86::test
