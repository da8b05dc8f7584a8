#include "host/terminal/painter.h"

#include <gtest/gtest.h>

#include "host/terminal/transcript.h"

namespace turbo86::test {
namespace {

TextScreen screen_with(std::initializer_list<std::string_view> lines) {
    TextScreen screen{.columns = 4, .rows = 3, .cells = std::vector<TextCell>(12), .cursor = {}};
    screen.palette[1] = 0x0000AA;
    screen.palette[7] = 0xAAAAAA;
    screen.palette[9] = 0x5555FF;
    screen.palette[14] = 0xFFFF55;
    for (unsigned row = 0; const std::string_view line : lines) {
        for (unsigned i = 0; i < line.size(); ++i) screen.cells[4 * row + i].character = line[i];
        ++row;
    }
    return screen;
}

/// Returns the output that shows `cell` in the second row and column of an empty screen.
std::string painted(ColourDepth depth, TextCell cell, bool blinks = true) {
    Painter painter(depth);
    TextScreen screen = screen_with({});
    screen.blinks = blinks;
    painter.paint(screen);
    screen.cells[5] = cell;
    return painter.paint(screen);
}

TEST(TerminalPainter, SendsOnlyWhatHasChangedInTheBestColoursThereAre) {
    const std::string start = "\x1B[?25l\x1B[2;2H\x1B[0;";
    EXPECT_EQ(painted(ColourDepth::Sixteen, {0xC9, 0x1E}), start + "93;44m╔");
    EXPECT_EQ(painted(ColourDepth::Indexed256, {0xC9, 0x1E}), start + "38;5;227;48;5;19m╔");
    EXPECT_EQ(painted(ColourDepth::Direct, {0xC9, 0x1E}), start + "38;2;255;255;85;48;2;0;0;170m╔");
    EXPECT_EQ(painted(ColourDepth::Sixteen, {}), "");
}

TEST(TerminalPainter, TakesTheTopBitForBlinkingOrForABrightBackground) {
    EXPECT_TRUE(painted(ColourDepth::Sixteen, {'x', 0x97}).ends_with("[0;5;37;44mx"));
    EXPECT_TRUE(painted(ColourDepth::Sixteen, {'x', 0x97}, false).ends_with("[0;37;104mx"));
}

TEST(TerminalPainter, NeverPassesAControlCharacterOn) {
    EXPECT_TRUE(painted(ColourDepth::Sixteen, {0x1B, 7}).ends_with("m←"));
}

TEST(TerminalPainter, FollowsTheCursorInATerminalThatIsTooSmall) {
    Painter painter(ColourDepth::Sixteen);
    painter.start_over({2, 1});
    TextScreen screen = screen_with({"abcd", "efgh", "ijkl"});
    screen.cursor = {2, 2};
    EXPECT_TRUE(painter.paint(screen).ends_with("mjk\x1B[1;2H\x1B[?25h"));
    EXPECT_EQ(painter.locate({0, 0}), (TextPosition{1, 2}));
}

TEST(TerminalPainter, ShowsGraphicsInHalfBlocks) {
    Painter painter(ColourDepth::Sixteen);
    painter.start_over({80, 1});
    EXPECT_TRUE(painter.paint(Frame{1, 2, {0xAA0000, 0x00AA00}}).ends_with("[0;31;42m▀▀"));
}

TEST(TerminalTranscript, HasEachLineThatWasNotPrintedBefore) {
    TextScreen before = screen_with({"old", "a"});
    before.cursor = {1, 1};
    Transcript transcript(before);
    transcript.keep_top_row(screen_with({"old", "ab", "c"}));
    transcript.keep_top_row(screen_with({"ab", "c", "d"}));
    const TextScreen last = screen_with({"c", "d"});
    EXPECT_EQ(transcript.finish(&last), "\r\x1B[Kab\r\nc\r\nd\r\n");
    EXPECT_EQ(Transcript(before).finish(nullptr), "");
}

}  // namespace
}  // namespace turbo86::test
