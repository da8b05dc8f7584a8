// Whole runs with no display: scripted keys, standard input, and the files that are saved.

#include <gtest/gtest.h>
#include <png.h>

#include "devices/vga/picture.h"
#include "tests/sound/listening.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

constexpr Rgb kRed = 0xAA0000;
constexpr std::size_t kWavHeaderBytes = 44;

Frame decode_png(const std::string& file) {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    EXPECT_NE(png_image_begin_read_from_memory(&image, file.data(), file.size()), 0);
    image.format = PNG_FORMAT_BGRA;
    Frame frame{image.width, image.height, std::vector<Rgb>(image.width * image.height)};
    EXPECT_NE(png_image_finish_read(&image, nullptr, frame.pixels.data(), 0, nullptr), 0);
    for (Rgb& pixel : frame.pixels) pixel &= 0xFFFFFF;
    return frame;
}

CapturedAudio decode_wav(const std::string& file) {
    CapturedAudio sound;
    sound.frames.resize((file.size() - kWavHeaderBytes) / sizeof(AudioFrame));
    file.copy(reinterpret_cast<char*>(sound.frames.data()), file.size(), kWavHeaderBytes);
    EXPECT_EQ(file.substr(8, 8), "WAVEfmt ");
    EXPECT_EQ(load_unaligned<u32>(&file[4]), file.size() - 8);
    EXPECT_EQ(load_unaligned<u32>(&file[24]), kAudioRate);
    EXPECT_EQ(load_unaligned<u32>(&file[40]), file.size() - kWavHeaderBytes);
    return sound;
}

class Headless : public testing::Test {
protected:
    Ran run(const std::string& guest, Words options, std::string_view input = "") {
        options.insert(options.end(), {"--deterministic", "--display", "none", folder.add(guest)});
        return run_command(folder, options, input);
    }

    TempFolder folder;
};

TEST_F(Headless, TypesAScriptOfAnyLengthWithoutLosingAKey) {
    const std::string text = "The quick brown fox, 100% {lazy} dog; ~`'\"|<>";
    const Ran ran =
        run(GUEST("echo_bios"), {"--keys", "The quick brown fox, 100% {{lazy} dog; ~`'\"|<>",
                                 "--keys", "\\n{F1}{Up}{Alt-X}{Ctrl-A}é{Esc}"});
    EXPECT_EQ(ran.out, text + "\r\x3B\x48\x2D\x01\x82");
    EXPECT_EQ(ran.status, 7);
}

TEST_F(Headless, GivesAGameThePressesAndReleases) {
    const Ran ran = run(GUEST("scan_codes"), {"--keys", "{hold Ctrl}{Up}{release Ctrl}A{Esc}"});
    EXPECT_EQ(ran.out, "\x1D\xE0\x48\xE0\xC8\x9D\x2A\x1E\x9E\xAA\x01\x81");
}

TEST_F(Headless, KeepsKeysFromALoopThatThrowsStaleOnesAway) {
    EXPECT_EQ(run(GUEST("poll_bios"), {"--keys", "ab"}).status, 'a');
    EXPECT_EQ(run(GUEST("poll_bios"), {}, "ab").status, 'a');
}

TEST_F(Headless, GivesStandardInputToTheBiosKeyboard) {
    const Ran ran = run(GUEST("echo_bios"), {}, "one\ntwo\r\n\n\x82\x1B");
    EXPECT_EQ(ran.out, "one\rtwo\r\r\x82");
    EXPECT_EQ(ran.err, "");
}

TEST_F(Headless, LeavesAFiltersInputToDos) {
    const std::string input(3000, '\n');
    EXPECT_EQ(run(GUEST("filter"), {}, input).out.size(), input.size());
}

TEST_F(Headless, GetsPastPressAnyKeyAtTheEndOfTheInput) {
    constexpr int kCtrlZ = 0x1A;
    EXPECT_EQ(run(GUEST("picture"), {}).status, kCtrlZ);
    EXPECT_EQ(run(GUEST("poll_bios"), {}).status, kCtrlZ);
}

TEST_F(Headless, EndsAProgramThatWouldWaitForEver) {
    for (const Ran& ran :
         {run(GUEST("echo_bios"), {}, "a"), run(GUEST("echo_bios"), {"--keys", "a"}),
          run(GUEST("poll_bios"), {"--keys", ""})}) {
        EXPECT_EQ(ran.status, 125);
        EXPECT_EQ(ran.err,
                  "turbo86: the program waits for a key, and the input has ended: give it keys "
                  "through a pipe, a file or --keys, or run it in a terminal\n");
    }
}

TEST_F(Headless, KeepsWhatIsDrawnOutOfTheStreams) {
    const Ran ran = run(GUEST("form"), {}, "Ann\n");
    EXPECT_TRUE(ran.out.starts_with("before\r\nname?\t")) << ran.out;
    EXPECT_TRUE(ran.out.ends_with("\r\nhello Ann\r\n")) << ran.out;
    EXPECT_EQ(ran.err, "");
}

TEST_F(Headless, SavesTheTextOfDosAndOfTheProgramTogether) {
    run(GUEST("form"), {"--keys", "{until name?}Anm{Backspace}n\\n", "--screen-text", "text"});
    EXPECT_EQ(folder.read("text"), "before    ╔\nname?   Ann\nhello Ann\n");
}

TEST_F(Headless, ObeysAnsiSequencesOnTheScreen) {
    folder.write(
        "ART.TXT",
        "gone\x1B[2J\x1B[2;5Hab\x1B[s\x1B[A\x1B[999D\x1B[1;33;44m \x1B[m\x1B[ucde\x1B[2D\x1B[K"
        "\x1B[0;59;\"dir\"p\x1B!");
    run_command(folder, {"--screen-text", "text", "--screenshot", "shot.png", "COMMAND", "/C",
                         "TYPE ART.TXT"});
    EXPECT_EQ(folder.read("text"), "\n    abc←!\n");
    EXPECT_EQ(decode_png(folder.read("shot.png")).pixels[0], 0x0000AAU);
}

TEST_F(Headless, SavesThePictureHoweverTheRunEnds) {
    const std::pair<Words, int> endings[] = {
        {{"--keys", "A"}, 'A'}, {{"--keys", "X"}, 125}, {{"--timeout", "0.5"}, 124}};
    for (auto [options, status] : endings) {
        folder.write("shot.png", "old");
        options.insert(options.end(), {"--screenshot", "shot.png"});
        EXPECT_EQ(run(GUEST("picture"), options).status, status);
        Frame wanted{320, 200, std::vector<Rgb>(10 * 320, kRed)};
        wanted.pixels.resize(200 * 320);
        EXPECT_TRUE(decode_png(folder.read("shot.png")) == wanted) << status;
    }
}

TEST_F(Headless, RecordsEachSoundDevice) {
    const Ran ran = run(GUEST("tunes"), {"--wav", "a.wav"});
    ASSERT_EQ(ran.status, 0) << ran.out << ran.err;
    const CapturedAudio sound = decode_wav(folder.read("a.wav"));
    EXPECT_NEAR(sound.seconds(), 1.5, 0.02);
    EXPECT_NEAR(sound.left(0.1, 0.45).pitch(), 1000, 1);
    EXPECT_NEAR(sound.left(0.6, 0.95).pitch(), 440, 1);
    EXPECT_NEAR(sound.right(1.1, 1.45).pitch(), 250, 1);
}

TEST_F(Headless, RunsTheSameInstructionsWhetherOrNotItRecords) {
    const auto instructions = [&](Words options) {
        options.insert(options.end(), {"--stats", "stats.json"});
        run(GUEST("tunes"), options);
        const std::string stats = folder.read("stats.json");
        return std::stoul(stats.substr(stats.find(':', stats.find("\"instructions\"")) + 1));
    };
    EXPECT_EQ(instructions({}), instructions({"--wav", "a.wav"}));
}

TEST_F(Headless, RefusesBadSettingsBeforeTheRunAndKeepsOldFiles) {
    folder.write("old.png", "old");
    for (Words options : {Words{"--wav", "none/a.wav"},
                          {"--screen-text", "."},
                          {"--keys", "{Entre}"},
                          {"--display", "tv"}}) {
        options.insert(options.end(), {"--screenshot", "old.png"});
        const Ran ran = run(GUEST("form"), options);
        EXPECT_EQ(ran.status, 125);
        EXPECT_EQ(ran.out, "");
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
    }
    EXPECT_EQ(run_command(folder, {"--screenshot", "old.png", "MISSING"}).status, 127);
    EXPECT_EQ(folder.read("old.png"), "old");
}

TEST_F(Headless, SavesTheOtherFilesIfOneCannotBeWritten) {
    const Ran ran = run(GUEST("tunes"), {"--wav", "/dev/full", "--screenshot", "shot.png"});
    EXPECT_EQ(ran.status, 125);
    EXPECT_EQ(ran.err, "turbo86: cannot write /dev/full: No space left on device\n");
    EXPECT_EQ(decode_png(folder.read("shot.png")).height, 400U);
}

TEST_F(Headless, TellsProgramsWhereTheSoundBlasterIs) {
    folder.write("SHOW.BAT", "@echo %BLASTER%\n");
    EXPECT_EQ(run_command(folder, {"SHOW"}).out, "A220 I7 D1 H5 T6\r\n");
    EXPECT_EQ(run_command(folder, {"--env", "BLASTER=A240", "SHOW"}).out, "A240\r\n");
}

using MouseDriver = Headless;

TEST_F(MouseDriver, AnswersItsCallsAndDrawsItsCursor) {
    const Ran ran = run(GUEST("mouse_calls"), {"--screenshot", "shot.png"});
    ASSERT_EQ(ran.status, 0) << ran.out << ran.err;
    const Frame frame = decode_png(folder.read("shot.png"));
    EXPECT_EQ(std::ranges::find(frame.pixels, 0xFFFFFF) - frame.pixels.begin(), 101 * 320 + 101);
}

TEST_F(MouseDriver, CallsAHandlerForTheEventsThatItAskedFor) {
    const Ran ran = run(GUEST("mouse_events"), {"--keys", "{mouse 75,75}{click}{right-click}"});
    EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
}

TEST(KeyBuffer, WhosePointersNeverMeetDoesNotHangDos) {
    EXPECT_EQ(run_guest(GUEST("endless_key_ring"), {"--keys", "{wait 60}"}).status, 0);
}

TEST_F(MouseDriver, SurvivesRandomCalls) {
    EXPECT_EQ(run(GUEST("mouse_noise"), {"--screenshot", "shot.png"}).status, 0);
}

}  // namespace
}  // namespace turbo86::test
