#include <algorithm>

#include "tests/bios/caller.h"

namespace turbo86::test {
namespace {

class VideoServiceTest : public BiosCaller {
protected:
    void video(const Registers& registers) { ASSERT_TRUE(call(0x10, registers)); }
    void print(std::string_view text) {
        for (const char character : text) video({static_cast<u16>(0x0E00 | character), 0x0001});
    }
    std::string text_row(unsigned row) {
        const TextScreen screen = board.vga.text_screen();
        std::string text;
        for (unsigned i = 0; i < screen.columns; ++i)
            text += screen.cells.at(row * screen.columns + i).character;
        return text.erase(text.find_last_not_of(' ') + 1);
    }
    Rgb pixel(unsigned x, unsigned y) {
        board.vga.render(frame, Vga::Blinking::AlwaysShown);
        return frame.pixels.at(y * frame.width + x);
    }

    Frame frame;
};

TEST_F(VideoServiceTest, EachGraphicsModeShowsItsPixelsAndReadsBackItsText) {
    const struct {
        u16 mode, width, height;
        u8 colour;
        Rgb shown;
    } cases[] = {
        {0x04, 320, 200, 2, 0xFF55FF},    {0x06, 640, 200, 1, 0xFFFFFF},
        {0x0D, 320, 200, 6, 0xAA5500},    {0x0E, 640, 200, 12, 0xFF5555},
        {0x0F, 640, 350, 1, 0xAAAAAA},    {0x10, 640, 350, 6, 0xAA5500},
        {0x11, 640, 480, 1, 0xFFFFFF},    {0x12, 640, 480, 9, 0x5555FF},
        {0x13, 320, 200, 0x2B, 0xFFBE00}, {0x101, 640, 480, 40, 0xFF0000},
        {0x102, 800, 600, 2, 0x00AA00},   {0x106, 1280, 1024, 14, 0xFFFF55},
        {0x10D, 320, 200, 12, 0xFF5252},  {0x111, 640, 480, 10, 0x52FF52},
        {0x112, 640, 480, 9, 0x5555FF},
    };
    for (const auto& [mode, width, height, colour, shown] : cases) {
        SCOPED_TRACE(mode);
        video(mode > 0xFF ? Registers{0x4F02, mode} : Registers{mode});
        video({static_cast<u16>(0x0C00 | colour), 0, static_cast<u16>(width - 2),
               static_cast<u16>(height - 1)});
        EXPECT_EQ(pixel(width - 2, height - 1), shown);
        EXPECT_EQ(frame.width, width);
        EXPECT_EQ(frame.height, height);
        EXPECT_EQ(std::ranges::count(frame.pixels, 0U), width * height - 1);

        print("\n Q");
        video({0x0601, 0, 0, 0xFFFF});
        video({0x0200, 0, 0, 0x0001});
        video({0x0800});
        EXPECT_EQ(guest.al(), 'Q');
    }
}

TEST_F(VideoServiceTest, TextModesHaveTheirSizes) {
    const struct {
        std::vector<Registers> calls;
        unsigned columns, rows, width, height;
    } cases[] = {
        {{}, 80, 25, 720, 400},
        {{{0x0001}}, 40, 25, 360, 400},
        {{{0x0007}}, 80, 25, 720, 400},
        {{{0x0003}, {0x1111}}, 80, 28, 720, 392},
        {{{0x1112}}, 80, 50, 720, 400},
        {{{0x1201, 0x30}, {0x0003}, {0x1112}}, 80, 43, 640, 344},
        {{{0x1200, 0x30}, {0x0003}}, 80, 25, 640, 200},
        {{{0x4F02, 0x10C}}, 132, 60, 1056, 480},
    };
    for (const auto& [calls, columns, rows, width, height] : cases) {
        SCOPED_TRACE(rows);
        for (const Registers& registers : calls) video(registers);
        video({0x0200, 0, 0, static_cast<u16>((rows - 1) << 8)});
        print("last\r\n");
        EXPECT_EQ(text_row(rows - 2), "last");
        const TextScreen screen = board.vga.text_screen();
        EXPECT_EQ(screen.cells.size(), columns * rows);
        EXPECT_EQ(screen.cursor, (TextPosition{0, rows - 1}));
        EXPECT_EQ(board.vga.size().width, width);
        EXPECT_EQ(board.vga.size().height, height);
    }
}

TEST_F(VideoServiceTest, TeletypeAndQueriesAreAStreamAndNotDrawing) {
    std::string stream;
    bios.events().teletype = [&](u8 character) { stream += static_cast<char>(character); };
    print("ab\bc\r\nd");
    for (const u16 query : {0x0300, 0x0800, 0x0F00, 0x1130, 0x1A00, 0x1B00}) video({query});
    EXPECT_FALSE(board.vga.has_drawn());
    EXPECT_EQ(stream, "ab\bc\r\nd");
    EXPECT_EQ(text_row(0), "ac");
    EXPECT_EQ(guest.read<u16>(0xB8000 + 160), 0x0700 | 'd');
    video({0x0200, 0, 0, 0x0505});
    EXPECT_TRUE(board.vga.has_drawn());
    EXPECT_EQ(system.bus().memory.page_at(0xB8000).kind, PageKind::Ram);
}

TEST_F(VideoServiceTest, AModeOfAnotherCardIsNamedAndChangesNothing) {
    std::string said;
    system.bus().notices.set_sink([&](const std::string& notice) { said += notice; });
    video({0x0054});
    EXPECT_EQ(said, "the BIOS has no video mode 54h");
    video({0x0F00});
    EXPECT_EQ(guest.al(), 3);
}

TEST_F(VideoServiceTest, TheBellSoundsForAMoment) {
    video({0x0003});
    print("\a");
    EXPECT_EQ(system.bus().ports.in(0x61, 1) & 3, 3U);
    let_pass(kSecond);
    EXPECT_EQ(system.bus().ports.in(0x61, 1) & 3, 0U);
}

TEST_F(VideoServiceTest, AWindowScrollsWithinItsCorners) {
    print("abcd\r\nefgh\r\nijkl");
    video({0x0701, 0x1F00, 0x0001, 0x0202});
    EXPECT_EQ(text_row(0) + text_row(1) + text_row(2), "a  debchifgl");
    EXPECT_EQ(guest.read<u8>(0xB8003), 0x1F);
}

TEST_F(VideoServiceTest, PagesKeepTheirOwnTextAndCursor) {
    guest.write<u32>(kBuffer, 0x2F69'1E68);
    video({0x1303, 0x0100, 2, 0x0203});
    EXPECT_EQ(text_row(2), "");
    video({0x0501});
    EXPECT_EQ(text_row(2), "   hi");
    EXPECT_EQ(board.vga.text_screen().cursor, (TextPosition{5, 2}));
    video({0x0100, 0, 0x2000});
    EXPECT_FALSE(board.vga.text_screen().cursor.has_value());
}

TEST_F(VideoServiceTest, ALoadedGlyphIsShownAndTheRomHasTheOriginal) {
    guest.write<u8>(kBuffer, 0x80);
    video({0x1100, 0x1000, 1, 'A'});
    print("A");
    EXPECT_EQ(pixel(0, 0), 0xAAAAAAU);
    EXPECT_EQ(pixel(3, 2), 0U);
    video({0x1130, 0x0600});
    EXPECT_EQ(guest.read<u8>(guest.linear(Es, guest.bp() + 16 * 'A' + 2)), 0x10);
}

TEST_F(VideoServiceTest, ACgaCursorIsScaledUnlessThatIsSwitchedOff) {
    const auto first_line = [this] {
        video({0x0100, 0, 0x0607});
        system.bus().ports.out(0x3D4, 1, 0x0A);
        return system.bus().ports.in(0x3D5, 1);
    };
    EXPECT_EQ(first_line(), 13U);
    video({0x1201, 0x34});
    EXPECT_EQ(guest.al(), 0x12);
    EXPECT_EQ(first_line(), 6U);
}

TEST_F(VideoServiceTest, CgaGraphicsTakeTheUpperCharactersFromTheProgram) {
    video({0x0006});
    guest.write<u8>(kBuffer + 0x100 + 8, 0x40);
    video({.ax = 0x1120, .bp = 0x100});
    video({0x0981, 1, 1});
    EXPECT_EQ(pixel(0, 0), 0U);
    EXPECT_EQ(pixel(1, 0), 0xFFFFFFU);
}

TEST_F(VideoServiceTest, TheParameterTableHoldsIbmsRegisters) {
    using Crtc = std::array<u8, 25>;
    const std::pair<unsigned, Crtc> cases[] = {
        {0x04, {0x2D, 0x27, 0x28, 0x90, 0x2B, 0x80, 0xBF, 0x1F, 0,    0xC1, 0,    0,   0,
                0,    0,    0,    0x9C, 0x8E, 0x8F, 0x14, 0x00, 0x96, 0xB9, 0xA2, 0xFF}},
        {0x12, {0x5F, 0x4F, 0x50, 0x82, 0x54, 0x80, 0xBF, 0x1F, 0,    0x40, 0,    0,   0,
                0,    0,    0,    0x83, 0x85, 0x5D, 0x28, 0x0F, 0x63, 0xBA, 0xE3, 0xFF}},
        {0x18, {0x5F, 0x4F, 0x50, 0x82, 0x55, 0x81, 0xBF, 0x1F, 0,    0x4F, 13,   14,  0,
                0,    0,    0,    0x9C, 0x8E, 0x8F, 0x28, 0x1F, 0x96, 0xB9, 0xA3, 0xFF}},
        {0x1B, {0x5F, 0x4F, 0x50, 0x82, 0x54, 0x80, 0x0B, 0x3E, 0,    0x40, 0,    0,   0,
                0,    0,    0,    0xEA, 0x8C, 0xDF, 0x28, 0x00, 0xE7, 0x04, 0xE3, 0xFF}},
        {0x1C, {0x5F, 0x4F, 0x50, 0x82, 0x54, 0x80, 0xBF, 0x1F, 0,    0x41, 0,    0,   0,
                0,    0,    0,    0x9C, 0x8E, 0x8F, 0x28, 0x40, 0x96, 0xB9, 0xA3, 0xFF}},
    };
    const u32 table = guest.read<FarPointer>(guest.read<FarPointer>(0x4A8).linear()).linear();
    for (const auto& [slot, crtc] : cases)
        EXPECT_EQ(guest.read<Crtc>(table + 64 * slot + 10), crtc) << slot;
}

TEST_F(VideoServiceTest, ASavedStateComesBack) {
    video({0x0013});
    video({0x1010, 0, 0x0203, 0x0100});
    video({0x1C01, 0, 7});
    video({0x0083});
    video({0x1C02, 0, 7});
    video({0x0F00});
    EXPECT_EQ(guest.ax(), 0x2813);
    EXPECT_EQ(pixel(319, 199), 0x04080CU);
}

TEST_F(VideoServiceTest, EveryListedVesaModeIsAsItsDescriptionSays) {
    system.bus().memory.set_a20(true);
    video({0x4F00, 0, 0, 0, 0, 0x400});
    EXPECT_EQ(guest.read<u32>(kBuffer + 0x400), 0x41534556U);
    unsigned packed_modes = 0;
    for (u32 list = guest.read<FarPointer>(kBuffer + 0x40E).linear();
         guest.read<u16>(list) != 0xFFFF; list += 2) {
        const u16 mode = guest.read<u16>(list);
        SCOPED_TRACE(mode);
        video({0x4F01, 0, mode});
        const bool has_frame_buffer = (guest.read<u16>(kBuffer) & 0x80) != 0;
        video({0x4F02, static_cast<u16>(mode | 0xC000)});
        ASSERT_EQ(guest.ax(), has_frame_buffer ? 0x004F : 0x014F);
        if (!has_frame_buffer) continue;
        ++packed_modes;
        const auto [pitch, width, height] = guest.read<std::array<u16, 3>>(kBuffer + 16);
        const u8 bits = guest.read<u8>(kBuffer + 25);
        const auto [red_size, red_position] = guest.read<std::array<u8, 2>>(kBuffer + 31);
        const u32 red = bits == 8 ? 40 : ((1U << red_size) - 1) << red_position;
        guest.write<u32>(
            guest.read<u32>(kBuffer + 40) + (height - 1) * pitch + (width - 1) * ((bits + 7) / 8),
            red);
        EXPECT_EQ(pixel(width - 1, height - 1), 0xFF0000U);
    }
    EXPECT_GT(packed_modes, 20U);
}

TEST_F(VideoServiceTest, VesaPansOverALongerLineAndWaitsForTheRetrace) {
    video({0x4F02, 0x101});
    video({0x4F06, 0, 1024});
    EXPECT_EQ(guest.dx(), 4096);
    video({0x4F05, 0, 0, 3});
    guest.write<u8>(0xA0000 + 700, 15);
    const Nanoseconds retrace = board.vga.next_retrace();
    video({0x4F07, 0x80, 300, 190});
    EXPECT_GE(system.bus().scheduler.now(), retrace);
    EXPECT_EQ(pixel(400, 2), 0xFFFFFFU);
    video({0x4F07, 0, 0, 4000});
    EXPECT_EQ(guest.ax(), 0x014F);
}

/// The frame at the end of a guest that draws and exits.
Frame picture_of(const std::string& program, EngineKind engine) {
    const TempFolder folder;
    Settings settings;
    settings.program = folder.add(program);
    settings.engine = engine;
    settings.deterministic = true;
    Frame frame;
    const Ran ran = run_system(folder, settings, "", {},
                               [&](System& system) { system.board().vga.render(frame); });
    EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
    return frame;
}

constexpr std::array<Rgb, 16> kSixteenColours{
    0x000000, 0x0000AA, 0x00AA00, 0x00AAAA, 0xAA0000, 0xAA00AA, 0xAA5500, 0xAAAAAA,
    0x555555, 0x5555FF, 0x55FF55, 0x55FFFF, 0xFF5555, 0xFF55FF, 0xFFFF55, 0xFFFFFF};

TEST_F(VideoServiceTest, VesaTellsTheDisplayStartAndBankThatWereSet) {
    for (const u16 mode : {0x102, 0x101, 0x111, 0x112}) {
        SCOPED_TRACE(mode);
        video({0x4F02, mode});
        video({0x4F06, 0, 1024});
        video({0x4F07, 0, 11, 7});
        video({0x4F07, 1});
        EXPECT_EQ(guest.ax(), 0x004F);
        EXPECT_EQ(guest.cx(), 11);
        EXPECT_EQ(guest.dx(), 7);
        video({0x4F05, 0, 0, 1});
        video({0x4F05, 0x0100});
        EXPECT_EQ(guest.dx(), 1);
    }
}

TEST_F(VideoServiceTest, Vesa2PutsItsStringsIntoTheCallersBuffer) {
    guest.write<std::array<char, 4>>(kBuffer + 0x100, {'V', 'B', 'E', '2'});
    guest.write<u8>(kBuffer + 0x300, 0x55);
    video({.ax = 0x4F00, .di = 0x100});
    EXPECT_EQ((guest.read<std::array<char, 4>>(kBuffer + 0x100)), (std::array{'V', 'E', 'S', 'A'}));
    for (const u32 field : {0x06, 0x16, 0x1A, 0x1E}) {
        const u32 text = guest.read<FarPointer>(kBuffer + 0x100 + field).linear();
        EXPECT_EQ((text - kBuffer) / 0x100, 2U) << field;
        EXPECT_GT(guest.read<u8>(text), ' ') << field;
    }
    EXPECT_EQ(guest.read<u8>(kBuffer + 0x300), 0x55);
}

TEST(PictureTest, GuestsDrawWhatTheirSourcesSay) {
    const struct {
        const char* program;
        unsigned width, height;
        Rgb (*colour_at)(unsigned x, unsigned y);
    } cases[] = {
        {GUEST("cga_stripes"), 320, 200,
         [](unsigned x, unsigned y) {
             return kSixteenColours[std::array{1, 2, 4, 6}[(x / 4 + y) % 4]];
         }},
        {GUEST("ega_checks"), 640, 350,
         [](unsigned x, unsigned y) { return kSixteenColours[(x ^ y % 175) % 16]; }},
        {GUEST("mode_x_pages"), 320, 240,
         [](unsigned x, unsigned y) { return kSixteenColours[y < 200 ? (x + 1 + y) % 16 : 4]; }},
        {GUEST("vesa_banks"), 640, 480,
         [](unsigned x, unsigned y) -> Rgb { return x % 256 << 16 | y % 256 << 8 | 0x40; }},
        {GUEST("vesa_protected"), 640, 480,
         [](unsigned x, unsigned y) -> Rgb { return x == 4 && y == 2 ? 0x123456 : 0; }},
    };
    for (const auto& [program, width, height, colour_at] : cases) {
        for (const EngineKind engine : {EngineKind::Interpreter, EngineKind::Jit}) {
            Frame expected{width, height, {}};
            for (unsigned i = 0; i < width * height; ++i)
                expected.pixels.push_back(colour_at(i % width, i / width));
            const Frame frame = picture_of(program, engine);
            ASSERT_EQ(frame.pixels.size(), expected.pixels.size()) << program;
            const auto wrong =
                std::ranges::mismatch(frame.pixels, expected.pixels).in1 - frame.pixels.begin();
            EXPECT_TRUE(frame == expected)
                << program << " at " << wrong % width << ", " << wrong / width;
        }
    }
}

}  // namespace
}  // namespace turbo86::test
