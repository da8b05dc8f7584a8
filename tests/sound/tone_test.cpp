// The speaker, the OPL3 and the mixer.

#include "tests/sound/sound_rig.h"

namespace turbo86::test {
namespace {

constexpr u16 kAdLib = 0x388;

void start_beep(SoundRig& rig, unsigned divisor) {
    rig.out(0x43, {0xB6});
    rig.out(0x42, {divisor & 0xFF, divisor >> 8});
    rig.out(0x61, {3});
}

/// A synthesizer that records its register writes, and generates a constant level.
struct FakeSynthesizer final : FmSynthesizer {
    using Writes = std::vector<std::pair<u16, u8>>;

    explicit FakeSynthesizer(Writes& log) : writes(log) {}
    void write(u16 reg, u8 value) override { writes.emplace_back(reg, value); }
    void generate(std::span<AudioFrame> frames) override {
        std::ranges::fill(frames, AudioFrame{1000, -1000});
    }

    Writes& writes;
};

TEST(Speaker, PlaysTheTimersPitchForAsLongAsItIsOn) {
    SoundRig rig;
    rig.pass(100 * kMillisecond);
    start_beep(rig, 2712);
    rig.pass(400 * kMillisecond);
    rig.out(0x61, {0});
    rig.pass(500 * kMillisecond);
    EXPECT_EQ(rig.heard.frames.size(), kAudioRate);
    EXPECT_EQ(rig.heard.left(0, 0.1).peak(), 0);
    EXPECT_NEAR(rig.heard.left(0.2, 0.5).pitch(), 440, 0.5);
    EXPECT_EQ(rig.heard.left(0.8, 1).peak(), 0);
}

TEST(Speaker, FollowsItsDataBitWhileTheTimerIsGatedOff) {
    SoundRig rig;
    for (unsigned i = 0; i < 600; ++i) {
        rig.out(0x61, {i % 2 * 2});
        rig.pass(500 * kMicrosecond);
    }
    EXPECT_NEAR(rig.heard.right(0.1, 0.3).pitch(), 1000, 1);
}

TEST(Speaker, PlaysSamplesAsPulseWidths) {
    SoundRig rig;
    rig.out(0x43, {0x90});
    rig.out(0x61, {3});
    // One pulse for each frame, so that the carrier is not in the result.
    for (unsigned i = 0; i < kAudioRate / 2; ++i) {
        rig.out(0x42, {i / 120 % 2 == 0 ? 2U : 20U});
        rig.pass(Mixer::time_of_frame(i + 1) - rig.time);
    }
    EXPECT_NEAR(rig.heard.left(0.2, 0.5).pitch(), 200, 1);
}

TEST(Speaker, IsAllButSilentAboveHearing) {
    SoundRig rig;
    start_beep(rig, 2);
    rig.pass(500 * kMillisecond);
    EXPECT_LT(rig.heard.left(0.4, 0.5).peak(), 400);
}

TEST(SoundMixer, CutsALongSilenceShortAndLosesNothingAfterIt) {
    SoundRig rig;
    rig.pass(100'000 * kSecond);
    start_beep(rig, 1193);
    rig.pass(kSecond);
    EXPECT_NEAR(rig.heard.seconds(), 11, 0.001);
    EXPECT_NEAR(rig.heard.left(10.2, 10.9).pitch(), 1000, 1);
}

TEST(SoundMixer, GivesASinkThatComesLateTheToneThatIsPlaying) {
    SoundRig rig(false);
    start_beep(rig, 1193);
    rig.pass(kSecond);
    rig.sound.mixer.add_sink(rig.heard);
    rig.pass(300 * kMillisecond);
    EXPECT_NEAR(rig.heard.seconds(), 0.3, 0.001);
    EXPECT_NEAR(rig.heard.left(0.1, 0.3).pitch(), 1000, 1);
}

TEST(Opl3Timers, OverflowAfterTheirPresetsAndReload) {
    struct TestCase {
        u8 preset_register;
        u8 start;
        Nanoseconds period;
        u8 status;
    };
    for (const TestCase& c :
         {TestCase{2, 1, 800 * kMicrosecond, 0xC0}, {3, 2, 3200 * kMicrosecond, 0xA0}}) {
        SoundRig rig;
        rig.set(kAdLib, c.preset_register, 246);
        rig.set(kAdLib, 4, c.start);
        for (int turn = 0; turn < 3; ++turn) {
            rig.pass(c.period - 40 * kMicrosecond);
            EXPECT_EQ(rig.in(kAdLib), 0);
            rig.pass(40 * kMicrosecond);
            EXPECT_EQ(rig.in(kAdLib), c.status);
            rig.set(kAdLib, 4, 0x80);
        }
    }
}

TEST(Opl3Timers, RaiseNoFlagWhenMaskedOrStopped) {
    SoundRig rig;
    for (const u8 control : {0x63, 0x00}) {
        rig.set(kAdLib, 4, control);
        rig.pass(kSecond);
        EXPECT_EQ(rig.in(kAdLib), 0);
    }
}

TEST(Opl3Timers, AreDetectedAtEachPortByADelayOfPortReadsHoweverFast) {
    for (const u16 port : {0x388, 0x220, 0x228}) {
        SoundRig rig;
        rig.set(port, 4, 0x60);
        rig.set(port, 4, 0x80);
        rig.set(port, 2, 0xFF);
        rig.set(port, 4, 0x21);
        EXPECT_EQ(rig.in(port), 0);
        for (int i = 0; i < 100; ++i) rig.in(port);
        EXPECT_EQ(rig.in(port), 0xC0);
    }
}

TEST(Opl3Synthesizer, IsMadeByTheFirstNoteThatIsHeardAndToldTheKeysLast) {
    SoundRig rig(false);
    FakeSynthesizer::Writes writes;
    rig.sound.fm.set_synthesizer([&] { return std::make_unique<FakeSynthesizer>(writes); });
    rig.set(kAdLib + 2, 0x20, 7);  // Still the first bank.
    rig.set(kAdLib + 2, 0x05, 1);
    rig.set(kAdLib, 0xB0, 0x31);
    rig.set(kAdLib + 2, 0xC0, 0x30);
    rig.pass(kSecond);
    EXPECT_TRUE(writes.empty());

    rig.sound.mixer.add_sink(rig.heard);
    rig.pass(kMillisecond);
    EXPECT_EQ(writes,
              (FakeSynthesizer::Writes{{0x105, 1}, {0x20, 7}, {0x1C0, 0x30}, {0xB0, 0x31}}));
    EXPECT_NEAR(rig.heard.frames.front().left, 2000, 3);
    EXPECT_NEAR(rig.heard.frames.front().right, -2000, 3);
}

TEST(Opl3Synthesizer, IsNotMadeForDetectionAlone) {
    SoundRig rig;
    FakeSynthesizer::Writes writes;
    rig.sound.fm.set_synthesizer([&] { return std::make_unique<FakeSynthesizer>(writes); });
    for (unsigned reg = 1; reg < 0xF6; ++reg) rig.set(kAdLib, reg, 0);
    rig.pass(kSecond);
    EXPECT_TRUE(writes.empty());
}

}  // namespace
}  // namespace turbo86::test
