// The calls that few programs make.
#include <sys/stat.h>

#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;
using DosRareCalls = DosCalls;

TEST_F(DosRareCalls, Int27KeepsAsManyBytesAsItIsTold) {
    // mov dx, 201h; int 27h
    folder.write("TSR.COM", "\xBA\x01\x02\xCD\x27");
    ASSERT_FALSE(call_on("TSR.COM", {.ax = 0x4B00, .bx = put(std::string(14, '\0'))}).carry);
    EXPECT_EQ(call({.ax = 0x4D00}).ax, 0x0300);
    u16 mcb = psp() - 1;
    while (at<char>(0, mcb) == 'M' && text_at(8, mcb) != "TSR") mcb += at<u16>(3, mcb) + 1;
    EXPECT_EQ(at<u16>(1, mcb), mcb + 1);
    EXPECT_EQ(at<u16>(3, mcb), 0x21);
}

TEST_F(DosRareCalls, Int29WritesToTheConsoleWhereverHandle1Leads) {
    call({.ax = 0x4600, .bx = create("OUT"), .cx = 1});
    EXPECT_EQ(call({.ax = 0x1200 | 'x'}, 0x29).ax, 0x1200 | 'x');
    call({.ax = 0x0D00});
    EXPECT_EQ(output(), "x");
    EXPECT_EQ(folder.read("OUT"), "");
}

TEST_F(DosRareCalls, MultiplexLeadsFromAHandleToItsFile) {
    const Registers slot = call({.ax = 0x1220, .bx = create("NAME.EXT"), .carry = true}, 0x2F);
    ASSERT_FALSE(slot.carry);
    const Registers entry = call({.ax = 0x1216, .bx = at<u8>(slot.di, slot.es)}, 0x2F);
    EXPECT_EQ(bytes_at(entry.di + 0x20, 11, entry.es), "NAME    EXT");

    const Registers unused = call({.ax = 0x1220, .bx = 19}, 0x2F);
    EXPECT_EQ(at<u8>(unused.di, unused.es), 0xFF);
    const Registers beyond = call({.ax = 0x1220, .bx = 20}, 0x2F);
    EXPECT_TRUE(beyond.carry);
    EXPECT_EQ(beyond.al(), 6);
    const u16 data_segment = call({.ax = 0x1203}, 0x2F).ds;
    EXPECT_EQ(data_segment, call({.ax = 0x5200}).es);
    EXPECT_EQ(call({.ax = 0x1680}, 0x2F).al(), 0);
}

TEST_F(DosRareCalls, DriveParametersAgreeWithEachOtherAndWithTheFreeSpace) {
    const Registers space = call({.ax = 0x3600, .dx = 3});
    const Registers block = call({.ax = 0x32FF, .dx = 3});
    ASSERT_EQ(block.al(), 0);
    const auto byte = [&](u16 offset) { return at<u8>(block.bx + offset, block.ds); };
    const auto word = [&](u16 offset) { return at<u16>(block.bx + offset, block.ds); };
    EXPECT_EQ(byte(0), 2);
    EXPECT_EQ(word(2), space.cx);
    EXPECT_EQ(byte(4) + 1, space.ax);
    EXPECT_EQ(1 << byte(5), space.ax);
    EXPECT_EQ(word(0x11), word(6) + byte(8) * word(0x0F));
    EXPECT_EQ(word(0x0B), word(0x11) + word(9) * 32 / word(2));
    EXPECT_EQ(byte(0x17), 0xF8);
    EXPECT_EQ(call({.ax = 0x3200, .dx = 9}).al(), 0xFF);
}

TEST_F(DosRareCalls, MediaIdIsTheSameByBothCalls) {
    const u16 first = put(std::string(26, '#'));
    const u16 second = put(std::string(26, '#'));
    EXPECT_FALSE(call({.ax = 0x6900, .bx = 0, .dx = first}).carry);
    EXPECT_FALSE(call({.ax = 0x440D, .bx = 3, .cx = 0x0866, .dx = second}).carry);
    EXPECT_EQ(bytes_at(first + 6, 20), "NO NAME    FAT16   #");
    EXPECT_EQ(bytes_at(first, 26), bytes_at(second, 26));
    EXPECT_EQ(call({.ax = 0x6900, .bx = 9, .dx = first}).error(), 15);
}

TEST_F(DosRareCalls, CountryTablesStartWithTheirSizes) {
    const auto table = [&](u16 ax) {
        const u16 buffer = put("######");
        EXPECT_EQ(call({.ax = ax, .bx = 0xFFFF, .cx = 6, .dx = 0xFFFF, .di = buffer}).cx, 5);
        EXPECT_EQ(at<u8>(buffer), ax & 0xFF);
        const auto start = at<FarPointer>(buffer + 1);
        return bytes_at(start.offset + 2, at<u16>(start.offset, start.segment), start.segment);
    };
    EXPECT_EQ(table(0x6502).size(), 128U);
    EXPECT_EQ(table(0x6502).substr(0, 5), "\x80\x9A\x45\x41\x8E");
    EXPECT_EQ(table(0x6504).size(), 128U);
    EXPECT_EQ(table(0x6505).substr(7), "\x0E.\"/\\[]:|<>+=;,");
    EXPECT_EQ(table(0x6506).size(), 256U);
    EXPECT_EQ(table(0x6506).substr('z', 9), "Z{|}~\x7F\x43UE");
    EXPECT_EQ(table(0x6507), "");
    EXPECT_EQ(call({.ax = 0x6502, .bx = 0xFFFF, .cx = 4, .dx = 0xFFFF}).error(), 1);
    EXPECT_EQ(call({.ax = 0x6523, .dx = 'n'}).ax, 0);
    EXPECT_EQ(call({.ax = 0x6523, .dx = 'Y'}).ax, 1);
    EXPECT_EQ(call({.ax = 0x6523, .dx = 'j'}).ax, 2);
    EXPECT_EQ(call({.ax = 0x38FF, .bx = 1, .dx = 0xFFFF}).error(), 0);
    EXPECT_EQ(call({.ax = 0x38FF, .bx = 358, .dx = 0xFFFF}).error(), 2);
}

TEST_F(DosRareCalls, SettingsReadBack) {
    EXPECT_EQ(call({.ax = 0x3700}).dx, '/');
    call({.ax = 0x3701, .dx = '-'});
    EXPECT_EQ(call({.ax = 0x3700}).dx, '-');
    EXPECT_EQ(call({.ax = 0x3702}).dx, 0xFF);
    EXPECT_EQ(call({.ax = 0x3704}).al(), 0xFF);
    call({.ax = 0x3301, .dx = 1});
    EXPECT_EQ(call({.ax = 0x3300}).dx, 1);
    EXPECT_EQ(call({.ax = 0x3306}).bx, 0x0005);
    call({.ax = 0x5801, .bx = 0x42});
    EXPECT_EQ(call({.ax = 0x5800}).ax, 0x42);
    call({.ax = 0x5803, .bx = 1});
    EXPECT_EQ(call({.ax = 0x5802}).al(), 1);

    call_on("\x21\x00\x02\x0A\x00\x03"s + std::string(16, '\0'), {.ax = 0x5D0A});
    const Registers error = call({.ax = 0x5900});
    EXPECT_EQ(error.ax, 0x21);
    EXPECT_EQ(error.bx, 0x0A02);
    EXPECT_EQ(error.cx >> 8, 3);
}

TEST_F(DosRareCalls, TimesOfAFileAreSetAndReadByNameAndByHandle) {
    constexpr u16 kTime = 0x6A2F;
    constexpr u16 kDate = 0x1E43;
    const u16 handle = create("F");
    write(handle, "12345");
    EXPECT_FALSE(call_on("F", {.ax = 0x7143, .bx = 3, .cx = kTime, .di = kDate}).carry);
    for (const u16 action : {5, 7}) {  // These leave the time of the last write alone.
        EXPECT_FALSE(call_on("F", {.ax = 0x7143, .bx = action, .di = 0x2021}).carry);
        EXPECT_FALSE(
            call({.ax = static_cast<u16>(0x5700 | action), .bx = handle, .dx = 0x2021}).carry);
    }
    for (const u16 action : {4, 8}) {
        const Registers out = call_on("F", {.ax = 0x7143, .bx = action});
        EXPECT_EQ(std::pair(out.cx, out.di), std::pair(kTime, kDate));
    }
    EXPECT_EQ(call_on("F", {.ax = 0x7143, .bx = 6}).di, kDate);
    EXPECT_EQ(call_on("F", {.ax = 0x7143, .bx = 2}).ax, 5);
    EXPECT_EQ(call_on("F", {.ax = 0x7143, .bx = 9}).error(), 1);
    EXPECT_EQ(call_on("G", {.ax = 0x7143, .bx = 4}).error(), 2);

    const Registers accessed = call({.ax = 0x5704, .bx = handle, .cx = 1});
    EXPECT_EQ(accessed.cx, 0);
    EXPECT_EQ(accessed.dx, kDate);
    const Registers created = call({.ax = 0x5706, .bx = handle, .si = 1});
    EXPECT_EQ(std::pair(created.cx, created.dx), std::pair(kTime, kDate));
    EXPECT_EQ(created.si, 0);
}

TEST_F(DosRareCalls, CopyWithALonePlusTouchesAFileAsAWriteDoes) {
    folder.write("F", "text\x1Amore");
    call_on("F", {.ax = 0x7143, .bx = 3, .di = 0x0021});
    call({.ax = 0x2B00, .cx = 1990, .dx = 0x0101});
    const std::time_t before = std::time(nullptr);
    call({.si = put("\x0C"
                    "COPY /B F+,,\r")},
         0x2E);
    call({.ax = 0x0D00});
    EXPECT_EQ(output(), "        1 file(s) copied\r\n");
    EXPECT_EQ(folder.read("F"), "text\x1Amore");
    EXPECT_EQ(call_on("F", {.ax = 0x7143, .bx = 4}).di, 0x1421);
    call_on("F", {.ax = 0x7143, .bx = 5, .di = 0x1421});  // This too keeps 1990 from the host.
    struct stat status {};
    ASSERT_EQ(stat(folder.path("F").c_str(), &status), 0);
    EXPECT_GE(status.st_mtime, before - 1);
}

TEST_F(DosRareCalls, TrueNameOfADeviceHasAForwardSlash) {
    const u16 buffer = put(std::string(128, '\0'));
    EXPECT_FALSE(call({.ax = 0x6000, .si = put("nul"), .di = buffer}).carry);
    EXPECT_EQ(text_at(buffer), "C:/NUL");
}

TEST_F(DosRareCalls, CtrlCIsDataToTheDirectCallsEvenWithBreakOn) {
    input = "\x03\x03";
    call({.ax = 0x3301, .dx = 1});
    EXPECT_EQ(call({.ax = 0x0600, .dx = 0xFF}).al(), 3);
    EXPECT_EQ(call({.ax = 0x0700}).al(), 3);
}

TEST_F(DosRareCalls, ClockDeviceSetsAndTellsTheTime) {
    const u16 clock = open("CLOCK$", 0x3D02);
    const std::string record = "\x6E\x01\x22\x0C\x00\x38"s;  // Day 366, 12:34:56.
    EXPECT_EQ(write(clock, record).ax, 6);
    const Registers date = call({.ax = 0x2A00});
    EXPECT_EQ(date.cx, 1981);
    EXPECT_EQ(date.dx, 0x0101);
    EXPECT_EQ(call({.ax = 0x2C00}).cx, 12 << 8 | 34);
    EXPECT_EQ(read(clock, 6), record);
}

TEST_F(DosRareCalls, RawConsoleGivesKeysUneditedAndWithoutEcho) {
    input = "a\b\x03\x1A\rb";
    const u16 console = open("CON", 0x3D02);
    ASSERT_FALSE(call({.ax = 0x4401, .bx = console, .dx = 0xA0}).carry);
    EXPECT_EQ(read(console, 2), "a\b");
    EXPECT_EQ(read(console, 4), "\x03\x1A\rb");
    call({.ax = 0x0D00});
    EXPECT_EQ(output(), "");
}

TEST_F(DosRareCalls, WriteThatTouchesAnothersLockFailsWhole) {
    folder.write("F", "0123456789");
    const u16 owner = open("F", 0x3D42);
    const u16 other = open("F", 0x3D42);
    ASSERT_FALSE(call({.ax = 0x5C00, .bx = owner, .dx = 4, .di = 2}).carry);
    EXPECT_TRUE(write(other, "abcde").carry);
    EXPECT_EQ(extended_error(), 0x21);
    EXPECT_EQ(write(other, "ab").ax, 2);
    seek(owner, 4, 0);
    EXPECT_EQ(write(owner, "E").ax, 1);
    EXPECT_EQ(folder.read("F"), "ab23E56789");
}

TEST_F(DosRareCalls, EachSharingModeShutsOutItsOwnAccess) {
    folder.write("F", "");
    for (const auto& [mode, shut_out] : {std::pair<u16, u16>{0x3D22, 1}, {0x3D32, 0}}) {
        const u16 first = open("F", mode);
        EXPECT_TRUE(call_on("F", {.ax = static_cast<u16>(0x3D40 | shut_out)}).carry);
        EXPECT_EQ(extended_error(), 0x20);
        call({.ax = 0x3E00, .bx = open("F", 0x3D41 - shut_out)});
        call({.ax = 0x3E00, .bx = first});
    }
}

}  // namespace
}  // namespace turbo86::test
