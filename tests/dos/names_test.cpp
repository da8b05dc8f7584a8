#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosSearches = DosCalls;
using DosFcbs = DosCalls;
using DosLongNames = DosCalls;

std::string fcb_for(std::string_view packed_name) {
    return '\0' + std::string(packed_name) + std::string(25, '\0');
}

TEST_F(DosSearches, WildcardsAndAttributesChoose) {
    for (const char* name : {"S/ab.c", "S/abc.c", "S/b", "S/sub/x"}) folder.write(name, "123");
    EXPECT_EQ(find("S\\*.*"), (Words{"AB.C", "ABC.C", "B"}));
    EXPECT_EQ(find("S\\*", 0x10), (Words{".", "..", "B", "SUB"}));
    EXPECT_EQ(find("S\\AB?.C"), (Words{"AB.C", "ABC.C"}));
    EXPECT_EQ(find("*.*", 0x10), Words{"S"});
    EXPECT_EQ(find("*.*", 0x08), Words{});
    EXPECT_EQ(find("s\\b"), Words{"B"});
    EXPECT_EQ(at<u32>(kFirstDta + 0x1A), 3U);
}

TEST_F(DosSearches, WholeStateIsInTheDta) {
    for (const char* name : {"A", "B", "C", "SUB/X", "SUB/Y"}) folder.write(name, "");
    call_on("*.*", {.ax = 0x4E00});
    const std::string saved = bytes_at(kFirstDta, 21);
    for (int i = 0; i < 1000; ++i) call_on("SUB\\*.*", {.ax = 0x4E00});  // All are abandoned.
    for (int copy = 0; copy < 2; ++copy) {
        const u16 dta = put(saved + std::string(22, '\0'));
        call({.ax = 0x1A00, .dx = dta});
        ASSERT_FALSE(call({.ax = 0x4F00}).carry);
        EXPECT_EQ(text_at(dta + 0x1E), "B");
    }
}

TEST_F(DosSearches, EachFileComesOnceWhileTheProgramRenamesThem) {
    for (const char* name : {"B", "C", "D"}) folder.write(name, "");
    Words seen;
    for (Registers out = call_on("*.*", {.ax = 0x4E00}); !out.carry && seen.size() < 9;
         out = call({.ax = 0x4F00})) {
        seen.push_back(text_at(kFirstDta + 0x1E));
        call_on(seen.back(), {.ax = 0x5600, .di = put("Z" + seen.back())});
    }
    EXPECT_EQ(seen, (Words{"B", "C", "D"}));
}

TEST_F(DosFcbs, OpenWritesNoFurtherThanItMust) {
    folder.write("data.txt", "12345");
    const u16 fcb = put(std::string("\0DATA    TXT", 12) + std::string(28, '#'));
    ASSERT_EQ(call({.ax = 0x0F00, .dx = fcb}).al(), 0);
    EXPECT_EQ(at<u8>(fcb), 3);
    EXPECT_EQ(at<u16>(fcb + 0x0E), 128);
    EXPECT_EQ(at<u32>(fcb + 0x10), 5U);
    EXPECT_EQ(bytes_at(fcb + 0x20, 8), "########");
}

TEST_F(DosFcbs, RecordsAreWrittenAndReadInOrderAndAtRandom) {
    const u16 fcb = put(fcb_for("F          "));
    ASSERT_EQ(call({.ax = 0x1600, .dx = fcb}).al(), 0);
    poke(fcb + 0x0E, "\x02");
    for (const char* record : {"ab", "cd", "ef"}) {
        poke(kFirstDta, record);
        EXPECT_EQ(call({.ax = 0x1500, .dx = fcb}).al(), 0);
    }
    EXPECT_EQ(call({.ax = 0x1000, .dx = fcb}).al(), 0);
    EXPECT_EQ(folder.read("F"), "abcdef");

    poke(fcb + 0x21, "\x01");  // It still works after the close.
    EXPECT_EQ(call({.ax = 0x2100, .dx = fcb}).al(), 0);
    EXPECT_EQ(bytes_at(kFirstDta, 2), "cd");
    poke(fcb + 0x0E, "\x04");
    const Registers partial = call({.ax = 0x2700, .cx = 5, .dx = fcb});
    EXPECT_EQ(partial.al(), 3);
    EXPECT_EQ(partial.cx, 1);
    EXPECT_EQ(bytes_at(kFirstDta, 4), std::string("ef\0\0", 4));
    EXPECT_EQ(call({.ax = 0x1400, .dx = fcb}).al(), 1);
    poke(fcb + 0x21, "\x01");
    call({.ax = 0x2800, .cx = 0, .dx = fcb});
    EXPECT_EQ(folder.read("F"), "abcd");
}

TEST_F(DosFcbs, WildcardsSearchRenameAndDelete) {
    for (const char* name : {"a.c", "b.c", "c.h"}) folder.write(name, "");
    const u16 search = put(fcb_for("????????C  "));
    EXPECT_EQ(call({.ax = 0x1100, .dx = search}).al(), 0);
    EXPECT_EQ(call({.ax = 0x1200, .dx = search}).al(), 0);
    EXPECT_EQ(bytes_at(kFirstDta, 12), "\3B       C  ");
    EXPECT_EQ(call({.ax = 0x1200, .dx = search}).al(), 0xFF);
    poke(search + 0x11, "????????BAK");
    EXPECT_EQ(call({.ax = 0x1700, .dx = search}).al(), 0);
    EXPECT_EQ(call({.ax = 0x1300, .dx = put(fcb_for("A       ???"))}).al(), 0);
    EXPECT_EQ(find("*.*"), (Words{"C.H", "B.BAK"}));
}

TEST_F(DosFcbs, CloseGivesAWrittenFileTheSizeAndDateInTheFcb) {
    const u16 fcb = put(fcb_for("F          "));
    poke(kFirstDta, "text");
    call({.ax = 0x1600, .dx = fcb});
    call({.ax = 0x1500, .dx = fcb});
    EXPECT_EQ(at<u32>(fcb + 0x10), 128U);
    poke(fcb + 0x10, "\x04");
    poke(fcb + 0x14, "\x43\x1E\x2F\x6A");
    EXPECT_EQ(call({.ax = 0x1000, .dx = fcb}).al(), 0);
    EXPECT_EQ(folder.read("F"), "text");

    const u16 again = put(fcb_for("F          "));
    call({.ax = 0x0F00, .dx = again});
    EXPECT_EQ(bytes_at(again + 0x14, 4), "\x43\x1E\x2F\x6A");
    poke(again + 0x10, "\x01");  // It is not written this time.
    call({.ax = 0x1000, .dx = again});
    EXPECT_EQ(folder.read("F"), "text");
}

TEST_F(DosFcbs, CloseOfAReaderKeepsWhatAnotherHasWritten) {
    folder.write("F", "");
    const u16 reader = put(fcb_for("F          "));
    const u16 writer = put(fcb_for("F          "));
    for (const u16 fcb : {reader, writer}) call({.ax = 0x0F00, .dx = fcb});
    call({.ax = 0x1500, .dx = writer});
    for (const u16 fcb : {reader, writer}) EXPECT_EQ(call({.ax = 0x1000, .dx = fcb}).al(), 0);
    EXPECT_EQ(folder.read("F").size(), 128U);
}

TEST_F(DosFcbs, WritePutsTodayIntoTheFcb) {
    const u16 fcb = put(fcb_for("F          "));
    call({.ax = 0x1600, .dx = fcb});
    poke(fcb + 0x14, "\x43\x1E");
    call({.ax = 0x2B00, .cx = 1990, .dx = 0x0101});
    call({.ax = 0x1500, .dx = fcb});
    EXPECT_EQ(at<u16>(fcb + 0x14), 0x1421);
}

TEST_F(DosFcbs, OpenTakesTheFirstMatchEvenIfItIsReadOnly) {
    folder.write("a.c", "first");
    folder.write("b.c", "");
    call_on("A.C", {.ax = 0x4301, .cx = 1});
    const u16 fcb = put(fcb_for("?       C  "));
    ASSERT_EQ(call({.ax = 0x0F00, .dx = fcb}).al(), 0);
    EXPECT_EQ(bytes_at(fcb + 1, 11), "?       C  ");
    EXPECT_EQ(call({.ax = 0x1400, .dx = fcb}).al(), 3);
    EXPECT_EQ(text_at(kFirstDta), "first");
    EXPECT_EQ(call({.ax = 0x1500, .dx = fcb}).al(), 1);
    EXPECT_EQ(call({.ax = 0x0F00, .dx = put(fcb_for("?       H  "))}).al(), 0xFF);
}

TEST_F(DosFcbs, SizeIsCountedInRecordsAndRoundedUp) {
    folder.write("F", std::string(257, 'x'));
    const u16 fcb = put(fcb_for("F          "));
    EXPECT_EQ(call({.ax = 0x2300, .dx = fcb}).al(), 0);
    EXPECT_EQ(at<u32>(fcb + 0x21), 3U);
    poke(fcb + 0x0E, "\x01");
    call({.ax = 0x2300, .dx = fcb});
    EXPECT_EQ(at<u32>(fcb + 0x21), 257U);
    EXPECT_EQ(call({.ax = 0x2300, .dx = put(fcb_for("G          "))}).al(), 0xFF);
}

TEST_F(DosFcbs, OnlyAnExtendedOneReachesAHiddenFile) {
    folder.write(".secret", "123");
    const std::string prefix("\xFF\0\0\0\0\0\x02", 7);
    const std::string any = fcb_for("???????????");
    ASSERT_EQ(call_on(prefix + any, {.ax = 0x1100}).al(), 0);
    EXPECT_EQ(bytes_at(kFirstDta, 8), prefix + '\3');
    EXPECT_EQ(at<u8>(kFirstDta + 8 + 0x0B) & 2, 2);
    EXPECT_EQ(at<u32>(kFirstDta + 8 + 0x1C), 3U);
    const std::string named = fcb_for(bytes_at(kFirstDta + 8, 11));
    for (const auto& [ax, fcb] : {std::pair<u16, std::string>{0x0F00, any}, {0x2300, named}}) {
        EXPECT_EQ(call_on(fcb, {.ax = ax}).al(), 0xFF);
        EXPECT_EQ(call_on(prefix + fcb, {.ax = ax}).al(), 0);
    }
}

TEST_F(DosFcbs, OneInRomWithoutARecordSizeOnlyFails) {
    for (const u16 ax : {0x1400, 0x1500, 0x2100, 0x2200, 0x2700, 0x2800}) {
        ASSERT_EQ(at<u16>(0xD00E, 0xF000), 0);
        EXPECT_EQ(call({.ax = ax, .cx = 1, .dx = 0xD000, .ds = 0xF000}).al(), 1);
    }
}

TEST_F(DosFcbs, NamesAreParsed) {
    const struct {
        const char* text;
        std::string fcb;
        u8 status;
        u16 taken;
    } cases[] = {
        {" , c:hello.asm/x", "\3HELLO   ASM", 0, 14},
        {"muchtoolong.t*", std::string("\0MUCHTOOLT??", 12), 1, 14},
        {"q:x", "\21X          ", 0xFF, 3},
        {"", std::string("\0           ", 12), 0, 0},
    };
    for (const auto& [text, fcb, status, taken] : cases) {
        const Registers in{.ax = 0x2901, .si = put(text), .di = put(std::string(16, '#'))};
        const Registers out = call(in);
        EXPECT_EQ(bytes_at(in.di, 12), fcb) << text;
        EXPECT_EQ(out.al(), status) << text;
        EXPECT_EQ(out.si - in.si, taken) << text;
    }
}

TEST_F(DosLongNames, KeepTheirCaseAndHaveBothSpellings) {
    EXPECT_FALSE(call_on("My Folder", {.ax = 0x7139}).carry);
    write(call({.ax = 0x716C, .bx = 2, .dx = 0x10, .si = put("my folder\\Read Me.first.txt")}).ax,
          "x");
    EXPECT_EQ(folder.read("My Folder/Read Me.first.txt"), "x");

    const u16 record = put(std::string(320, '\0'));
    const u16 search = call_on("MY FOLDER\\*me*", {.ax = 0x714E, .di = record}).ax;
    EXPECT_EQ(text_at(record + 0x2C), "Read Me.first.txt");
    const std::string alias = text_at(record + 0x130);
    EXPECT_EQ(call({.ax = 0x714F, .bx = search, .di = record}).error(), 18);
    EXPECT_FALSE(call({.ax = 0x71A1, .bx = search}).carry);

    call_on("my folder", {.ax = 0x713B});
    call({.ax = 0x7160, .cx = 2, .si = put(alias), .di = record});
    EXPECT_EQ(text_at(record), "C:\\My Folder\\Read Me.first.txt");
    EXPECT_FALSE(call_on(alias, {.ax = 0x7156, .di = put("READ ME.first.txt")}).carry);
    EXPECT_TRUE(folder.has("My Folder/READ ME.first.txt"));
    EXPECT_FALSE(call_on("*.txt", {.ax = 0x7141, .si = 1}).carry);
    EXPECT_EQ(find("*.*"), Words{});
}

TEST_F(DosLongNames, SearchCanDemandAnAttribute) {
    for (const char* name : {"a", "b/x", "c"}) folder.write(name, "");
    const u16 record = put(std::string(320, '\0'));
    const u16 search = call_on("*", {.ax = 0x714E, .cx = 0x1010, .di = record}).ax;
    EXPECT_EQ(text_at(record + 0x2C), "b");
    EXPECT_EQ(call({.ax = 0x714F, .bx = search, .di = record}).error(), 18);
}

TEST_F(DosLongNames, CanBeWithheld) {
    config.long_names = false;
    EXPECT_EQ(call_on("C:\\", {.ax = 0x71A0}).error(), 0x7100);
}

}  // namespace
}  // namespace turbo86::test
