// Tests how a script's text and a terminal's bytes become scan codes.

#include <gtest/gtest.h>

#include <random>

#include "host/glyphs.h"
#include "host/input_script.h"
#include "host/terminal/input_decoder.h"
#include "host/window/key_map.h"
#include "support/error.h"
#include "support/utf8.h"

namespace turbo86::test {
namespace {

KeyMotion named(std::string_view name) {
    return motion_for(keystroke_named(name).value_or(Keystroke{}));
}

std::vector<TerminalInput> decode_all(std::string_view bytes, std::size_t piece) {
    InputDecoder decoder;
    std::vector<TerminalInput> inputs;
    const auto keep = [&](const std::vector<TerminalInput>& more) {
        inputs.insert(inputs.end(), more.begin(), more.end());
    };
    for (std::size_t at = 0; at < bytes.size(); at += piece)
        keep(decoder.feed(bytes.substr(at, piece)));
    keep(decoder.give_up_waiting());
    EXPECT_FALSE(decoder.is_in_sequence());
    return inputs;
}

TEST(Keys, SendTheScanCodesOfSet1) {
    EXPECT_EQ(motion_for_character('a'), (KeyMotion{{0x1E}, {0x9E}}));
    EXPECT_EQ(motion_for_character('?'), (KeyMotion{{0x2A, 0x35}, {0xB5, 0xAA}}));
    EXPECT_EQ(motion_for_character(3), (KeyMotion{{0x1D, 0x2E}, {0xAE, 0x9D}}));
    EXPECT_EQ(named("ctrl+ALT-del"),
              (KeyMotion{{0x1D, 0x38, 0xE0, 0x53}, {0xE0, 0xD3, 0x9D, 0xB8}}));
    EXPECT_EQ(named("F12"), (KeyMotion{{0x58}, {0xD8}}));
    EXPECT_EQ(named("Alt--"), (KeyMotion{{0x38, 0x0C}, {0x8C, 0xB8}}));
    EXPECT_EQ(motion_for_character(130),
              (KeyMotion{{0x38, 0x4F, 0xCF, 0x51, 0xD1, 0x52, 0xD2}, {0xB8}}));
}

TEST(Keys, CoverAllOfAscii) {
    for (int ascii = 0; ascii < 0x80; ++ascii) {
        EXPECT_NE(keystroke_for(static_cast<char>(ascii)).key, Key::None) << ascii;
    }
}

TEST(Keys, OfAUsbKeyboardAreWhereThePcHasThem) {
    for (char letter = 'a'; letter <= 'z'; ++letter) {
        EXPECT_EQ(key_for_usb_code(4 + letter - 'a'), keystroke_for(letter).key) << letter;
    }
    EXPECT_EQ(key_for_usb_code(0x45), Key::F12);
    EXPECT_EQ(key_for_usb_code(0x52), Key::Up);
    EXPECT_EQ(key_for_usb_code(0x5D), Key::KeypadCentre);
    EXPECT_EQ(key_for_usb_code(0xE5), Key::RightShift);
    EXPECT_EQ(key_for_usb_code(0), Key::None);
    EXPECT_EQ(key_for_usb_code(0x200), Key::None);
}

TEST(Script, HasSeveralSpellingsOfAKey) {
    for (const char* enter : {"\n", "\r", "\r\n", "\\n", "\\r", "\\r\\n", "{Enter}", "{enter}"}) {
        EXPECT_EQ(parse_input_script(enter), InputScript{named("Enter")}) << enter;
    }
    EXPECT_EQ(parse_input_script("\\D\\\\{{}é"),
              (InputScript{named("\\"), named("Shift-d"), named("\\"), named("Shift-["),
                           named("Shift-]"), motion_for_character(130)}));
}

TEST(Script, HasCommandsInBraces) {
    using namespace script;
    EXPECT_EQ(
        parse_input_script("{wait 0.5}{until A: b}{hold Up}{release Up}{mouse 25,100}{click}"),
        (InputScript{Wait{kSecond / 2}, Until{"A: b"}, Send{{0xE0, 0x48}}, Send{{0xE0, 0xC8}},
                     Point{0.25, 1}, Button{MouseButton::Left, true},
                     Button{MouseButton::Left, false}}));
}

TEST(Script, TakesCommandsInAnyLetterCase) {
    EXPECT_EQ(parse_input_script("{Wait 1}{UNTIL Ok}{Hold Click}{Mouse 1,2}{Right-Click}"),
              parse_input_script("{wait 1}{until Ok}{hold click}{mouse 1,2}{right-click}"));
}

TEST(Script, RefusesWhatItCannotType) {
    for (const char* text :
         {"{", "{}", "{F13}", "{Alt-}", "{wait}", "{wait -1}", "{wait 1s}", "{wait nan}", "{until}",
          "{hold}", "{mouse 5}", "{mouse 5,101}", "€", "\xC3"}) {
        EXPECT_THROW(parse_input_script(text), Error) << text;
    }
}

TEST(TerminalKeys, AreUnderstoodFromEachTerminalWholeOrByteByByte) {
    const std::pair<const char*, const char*> cases[] = {
        {"\x1B", "Esc"},
        {"\x7F", "Backspace"},
        {"\x19", "Ctrl-Y"},
        {"\x1Bx", "Alt-X"},
        {"\x1BO", "Alt-Shift-O"},
        {"\x1B[A", "Up"},
        {"\x1BOD", "Left"},
        {"\x1B[1;5C", "Ctrl-Right"},
        {"\x1B[1~", "Home"},
        {"\x1B[F", "End"},
        {"\x1B[3;2~", "Shift-Del"},
        {"\x1B[Z", "Shift-Tab"},
        {"\x1BOP", "F1"},
        {"\x1B[1;3S", "Alt-F4"},
        {"\x1B[15~", "F5"},
        {"\x1B[21;5~", "Ctrl-F10"},
        {"\x1B[24~", "F12"},
        {"\x1B[[B", "F2"},
        {"\x1B[25~", "Shift-F3"},
        {"\x1B[6^", "Ctrl-PgDn"},
        {"\x1BOa", "Ctrl-Up"},
        {"\x1B[27;5;13~", "Ctrl-Enter"},
        {"\x1B[9;5u", "Ctrl-Tab"},
        {"\x1B[<65;1;1M", "Down"},
    };
    for (const auto& [bytes, name] : cases) {
        for (const std::size_t piece : {1, 100}) {
            EXPECT_EQ(decode_all(bytes, piece), std::vector<TerminalInput>{named(name)}) << name;
        }
    }
}

TEST(TerminalKeys, ComeAmongTextMouseReportsAndCommands) {
    EXPECT_EQ(decode_all("ü€\x1B[99~\x1B\x1B[<2;10;5M\x1B[<35;1;2M\x1C\x1D", 1),
              (std::vector<TerminalInput>{motion_for_character(0x81), named("Esc"),
                                          TerminalMouse{9, 4, MouseButton::Right, true},
                                          TerminalMouse{0, 1, std::nullopt, false},
                                          TerminalCommand::Quit, TerminalCommand::Suspend}));
}

TEST(TerminalKeys, AreFoundAgainAfterAnyNoise) {
    constexpr std::string_view kAlphabet = "\x1B\x1B[[O<;;199~^$uMaA\xC3\xE2\x82\xFF\x01 ";
    std::mt19937 random(86);
    for (int i = 0; i < 3000; ++i) {
        std::string noise(random() % 12, ' ');
        for (char& byte : noise) byte = kAlphabet[random() % kAlphabet.size()];
        EXPECT_EQ(decode_all(noise + "..\x1B[B", 1).back(), TerminalInput{named("Down")});
    }
}

TEST(Glyphs, AreThoseOfCodePage437) {
    EXPECT_EQ(glyph_of(0x01), "☺");
    EXPECT_EQ(glyph_of(0xC9), "╔");
    EXPECT_EQ(glyph_of(0xFE), "■");
    for (unsigned byte = 0x80; byte < 0xFF; ++byte) {
        const std::string glyph = glyph_of(byte);
        std::string_view text = glyph;
        EXPECT_EQ(character_of(take_utf8(text).value_or(0)), byte);
    }
}

}  // namespace
}  // namespace turbo86::test
