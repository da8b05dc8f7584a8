#include "tests/bios/caller.h"

namespace turbo86::test {
namespace {

class PaletteServiceTest : public BiosCaller {
protected:
    void video(const Registers& registers) { ASSERT_TRUE(call(0x10, registers)); }
    /// Sets the mode, and gives the first pixel a colour.
    void show(u16 mode, u8 colour) {
        video({mode});
        video({static_cast<u16>(0x0C00 | colour)});
    }
    Rgb shown() {
        Frame frame;
        board.vga.render(frame, Vga::Blinking::AlwaysShown);
        return frame.pixels.at(0);
    }
};

TEST_F(PaletteServiceTest, AWholePaletteEndsWithTheBorder) {
    using Palette = std::array<u8, 17>;
    show(0x10, 3);
    video({.ax = 0x1009});
    EXPECT_EQ(guest.read<Palette>(kBuffer),
              (Palette{0, 1, 2, 3, 4, 5, 0x14, 7, 0x38, 0x39, 0x3A, 0x3B, 0x3C, 0x3D, 0x3E, 0x3F}));
    guest.write<u8>(kBuffer + 3, 0x24);
    guest.write<u8>(kBuffer + 16, 9);
    video({.ax = 0x1002});
    EXPECT_EQ(shown(), 0xFF0000U);
    video({0x1007, 3});
    EXPECT_EQ(guest.bh(), 0x24);
    video({0x1008});
    EXPECT_EQ(guest.bh(), 9);
}

TEST_F(PaletteServiceTest, ColourPagesAndTheMaskChooseFromTheDac) {
    show(0x12, 1);
    guest.write<std::array<u8, 6>>(kBuffer, {0, 0, 0, 63, 0, 0});
    video({0x1012, 0x80, 2});
    video({0x1010, 0x31, 0x3F00});
    video({0x1013, 0x0201});
    EXPECT_EQ(shown(), 0xFF0000U);
    video({0x101A});
    EXPECT_EQ(guest.bx(), 0x0200);
    video({0x1013, 0x0100});
    video({0x1013, 0x0301});
    EXPECT_EQ(shown(), 0x00FF00U);
    video({0x101A});
    EXPECT_EQ(guest.bx(), 0x0301);
    video({0x1018, 0x0F});
    EXPECT_EQ(shown(), 0x0000AAU);
}

TEST_F(PaletteServiceTest, OptionsKeepThePaletteTurnItGreyOrBlankTheScreen) {
    show(0x13, 1);
    video({0x1010, 1, 0x3F00});
    video({0x1201, 0x31});
    EXPECT_EQ(guest.al(), 0x12);
    show(0x13, 1);
    EXPECT_EQ(shown(), 0x00FF00U);
    video({0x1201, 0x36});
    EXPECT_EQ(shown(), 0U);
    video({0x1200, 0x36});
    EXPECT_EQ(shown(), 0x00FF00U);

    video({0x1200, 0x33});
    video({0x1010, 1, 0x3F00});
    video({0x1015, 1});
    EXPECT_EQ(guest.cx(), 37 << 8 | 37);  // 59% of 63.
}

TEST_F(PaletteServiceTest, TheEgaQueryTellsColourFromMonochrome) {
    video({0x1200, 0xFF10});
    EXPECT_EQ(guest.bx(), 0x0003);
    EXPECT_EQ(guest.cx(), 0x0009);
    video({0x0007});
    video({0x1200, 0xFF10});
    EXPECT_EQ(guest.bx(), 0x0103);
}

TEST_F(PaletteServiceTest, VesaEntriesStartWithBlueAndHaveTheDacsWidth) {
    video({0x4F02, 0x101});
    video({0x0C05});
    guest.write<u32>(kBuffer, 0x003F'2A00);
    video({0x4F09, 0x80, 1, 5});
    EXPECT_EQ(guest.ax(), 0x004F);
    EXPECT_EQ(shown(), 0xFFAA00U);
    video({0x4F08, 0x0800});
    guest.write<u32>(kBuffer, 0x0081'4203);
    video({0x4F09, 0, 1, 5});
    EXPECT_EQ(shown(), 0x814203U);
    video({.ax = 0x4F09, .bx = 1, .cx = 2, .dx = 4, .di = 0x10});
    EXPECT_EQ(guest.read<u32>(kBuffer + 0x14), 0x0081'4203U);
    video({0x4F09, 0, 2, 255});
    EXPECT_EQ(guest.ax(), 0x014F);
    video({0x4F09, 2, 1, 0});  // There is no second palette.
    EXPECT_EQ(guest.ax(), 0x024F);
}

}  // namespace
}  // namespace turbo86::test
