#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "dos/files/stamp.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosFiles = DosCalls;
using DosSearches = DosCalls;
using DosFcbs = DosCalls;
using DosLongNames = DosCalls;
using DosConfinement = DosCalls;

struct stat host_status(const std::string& path) {
    struct stat status {};
    EXPECT_EQ(stat(path.c_str(), &status), 0) << path;
    return status;
}

std::string fcb_for(std::string_view packed_name) {
    return '\0' + std::string(packed_name) + std::string(25, '\0');
}

TEST_F(DosFiles, HostNamesAreFoundInAnyCase) {
    for (const char* name : {"UP/UPPER.C", "low/lower.c", "Mix/Mixed.C"}) folder.write(name, name);
    EXPECT_EQ(read(open("up\\upper.c"), 99), "UP/UPPER.C");
    EXPECT_EQ(read(open("C:\\LOW\\LOWER.C"), 99), "low/lower.c");
    EXPECT_EQ(read(open("low/../mIX/./mIXED.c"), 99), "Mix/Mixed.C");
}

TEST_F(DosFiles, FileThatTheHostMakesDuringTheRunIsFound) {
    for (int i = 0; i < 50; ++i) {
        const std::string name = "Late" + std::to_string(i) + ".Txt";
        ASSERT_EQ(call_on(name, {.ax = 0x4300}).error(), 2);
        folder.write(name, "");
        ASSERT_EQ(call_on(name, {.ax = 0x4300}).error(), 0) << name;
    }
    EXPECT_EQ(find("LATE*.*").size(), 50U);
}

TEST_F(DosFiles, LargeFolderFollowsTheHostAndGivesEveryFileItsOwnName) {
    constexpr std::size_t kCount = 2500;  // Enough for it to be watched.
    for (std::size_t i = 0; i < kCount; ++i) folder.write("long name " + std::to_string(i), "");
    for (int i = 0; i < 5; ++i) {
        const std::string name = "New" + std::to_string(i);
        ASSERT_EQ(call_on(name, {.ax = 0x4300}).error(), 2);
        folder.write(name, "");
        ASSERT_EQ(call_on(name, {.ax = 0x4300}).error(), 0);
        unlink(folder.path(name).c_str());
    }
    const Words names = find("*.*");
    EXPECT_EQ(names.size(), kCount);
    EXPECT_EQ(std::set(names.begin(), names.end()).size(), kCount);
}

TEST_F(DosFiles, RewrittenFileKeepsItsCaseAndANewOneGetsCapitals) {
    folder.write("Hello.Obj", "old contents");
    write(create("HELLO.OBJ"), "new");
    write(create("freshfilename.text"), "x");
    EXPECT_EQ(folder.read("Hello.Obj"), "new");
    EXPECT_FALSE(folder.has("HELLO.OBJ"));
    EXPECT_EQ(folder.read("FRESHFIL.TEX"), "x");
}

TEST_F(DosFiles, AliasDoesNotDependOnTheOtherFiles) {
    folder.write("long file b.text", "b");
    const Words alone = find("*.*");
    ASSERT_EQ(alone.size(), 1U);
    EXPECT_LE(alone[0].size(), 12U);

    DosRig other;
    other.folder.write("long file a.text", "a");
    other.folder.write("long file b.text", "b");
    EXPECT_EQ(other.read(other.open(alone[0]), 9), "b");
    EXPECT_EQ(other.read(other.open("LONGFI~1.TEX"), 9), "a");
    EXPECT_EQ(other.find("LONG*.*").size(), 2U);
}

TEST_F(DosFiles, EveryHostNameCanBeReached) {
    const Words awkward{"a.c",  "A.C",   "A.c",      "aux.c",   "x:y",     "end.",  ".profile",
                        "日本", "\xFF!", "a.tar.gz", "b c.txt", "star*.c", "café.c"};
    for (const std::string& name : awkward) folder.write(name, name);
    std::set<std::string> contents;
    for (const std::string& name : find("*.*", 0x06)) {
        const u16 handle = open(name);
        contents.insert(read(handle, 99));
        call({.ax = 0x3E00, .bx = handle});
    }
    EXPECT_EQ(contents, std::set(awkward.begin(), awkward.end()));
}

TEST_F(DosFiles, NamesGoThroughTheCodePage) {
    folder.write("café.txt", "437");
    EXPECT_EQ(find("*.TXT"), Words{"CAF\x90.TXT"});
    EXPECT_EQ(read(open("caf\x82.txt"), 9), "437");

    DosRig russian;
    russian.config.code_page = 866;
    russian.folder.write("да.txt", "866");
    EXPECT_EQ(russian.read(russian.open("\x84\x80.TXT"), 9), "866");
    russian.create("\xAD\xA5\xE2");
    EXPECT_TRUE(russian.folder.has("НЕТ"));
}

TEST_F(DosFiles, DateSetByHandleSticksThroughLaterWrites) {
    const dos::Stamp stamp = dos::Stamp::from_fields(1991, 6, 11, 12, 34, 56);
    const u16 handle = create("DATED");
    call({.ax = 0x5701, .bx = handle, .cx = stamp.time, .dx = stamp.date});
    write(handle, "later");
    EXPECT_EQ(host_status(folder.path("DATED")).st_mtime, stamp.to_host());
    call({.ax = 0x3E00, .bx = handle});
    const Registers out = call({.ax = 0x5700, .bx = open("DATED")});
    EXPECT_EQ(out.cx, stamp.time);
    EXPECT_EQ(out.dx, stamp.date);
}

TEST_F(DosFiles, NewFileBearsTheGuestsDateForTheGuestAndTheTrueOneForMake) {
    const std::time_t before = std::time(nullptr);
    call({.ax = 0x2B00, .cx = 1987, .dx = 0x0402});
    write(create("NEW"), "x");
    find("NEW");
    EXPECT_EQ(at<dos::Stamp>(kFirstDta + 0x16).year(), 1987U);
    EXPECT_GE(host_status(folder.path("NEW")).st_mtime, before - 1);
}

TEST_F(DosFiles, SeekBeforeTheStartSucceedsAndWraps) {
    folder.write("F", "abcdef");
    const u16 handle = open("F", 0x3D02);
    EXPECT_EQ(seek(handle, -10, 2), 0xFFFF'FFFCU);
    EXPECT_EQ(read(handle, 1), "");
    EXPECT_EQ(write(handle, "x").ax, 0);
    EXPECT_EQ(seek(handle, 6, 1), 2U);
    EXPECT_EQ(read(handle, 9), "cdef");
}

TEST_F(DosFiles, WriteOfNothingCutsOrExtendsTheFile) {
    folder.write("F", "abcdef");
    const u16 handle = open("F", 0x3D01);
    seek(handle, 2, 0);
    write(handle, "");
    EXPECT_EQ(folder.read("F"), "ab");
    seek(handle, 4, 0);
    write(handle, "");
    EXPECT_EQ(folder.read("F"), std::string("ab\0\0", 4));
}

TEST_F(DosFiles, EachFailureHasItsCode) {
    folder.write("DIR/F", "");
    folder.write("LOCKED", "");
    chmod(folder.path("LOCKED").c_str(), 0444);
    const struct {
        u16 ax;
        const char* path;
        u16 error;
    } cases[] = {
        {0x3D00, "NONE", 2},    {0x3D00, "NO\\F", 3},   {0x3D00, "Q:F", 3},
        {0x3D00, "DIR", 5},     {0x3D03, "LOCKED", 12}, {0x3D01, "LOCKED", 5},
        {0x3C00, "LOCKED", 5},  {0x4100, "LOCKED", 5},  {0x4100, "DIR", 5},
        {0x4100, "NONE", 2},    {0x5B00, "DIR\\F", 80}, {0x3900, "DIR", 5},
        {0x3900, "NO\\DIR", 3}, {0x3A00, "DIR", 5},     {0x3A00, "NONE", 3},
        {0x3B00, "LOCKED", 3},  {0x3C00, "A*B", 3},     {0x4E00, "NONE.*", 18},
        {0x4E00, "NO\\*.*", 3}, {0x4B00, "NONE", 2},
    };
    for (const auto& [ax, path, error] : cases) {
        EXPECT_EQ(call_on(path, {.ax = ax}).error(), error) << std::hex << ax << ' ' << path;
        EXPECT_EQ(extended_error(), error);
    }
    EXPECT_EQ(read(19, 1), "error 6");
    EXPECT_EQ(write(open("DIR\\F"), "x").error(), 5);
}

TEST_F(DosFiles, DirectoriesAreMadeEnteredAndRemoved) {
    EXPECT_FALSE(call_on("one", {.ax = 0x3900}).carry);
    folder.write("ONE/Two/x", "");
    EXPECT_FALSE(call_on("one\\two", {.ax = 0x3B00}).carry);
    const u16 buffer = put(std::string(64, '?'));
    call({.ax = 0x4700, .si = buffer});
    EXPECT_EQ(text_at(buffer), "ONE\\TWO");
    EXPECT_FALSE(call_on("X", {.ax = 0x5600, .di = put("..\\y")}).carry);
    EXPECT_TRUE(folder.has("ONE/Y"));
    EXPECT_EQ(call_on(".", {.ax = 0x3A00}).error(), 16);
    call_on("..", {.ax = 0x3B00});
    EXPECT_FALSE(call_on("TWO", {.ax = 0x3A00}).carry);
    EXPECT_FALSE(folder.has("ONE/Two"));
    call({.ax = 0x6000, .si = put("../a/verylongname.text"), .di = buffer});
    EXPECT_EQ(text_at(buffer), "C:\\A\\VERYLONG.TEX");
}

TEST_F(DosFiles, RenameNeverReplacesAFile) {
    folder.write("a", "a");
    folder.write("b", "b");
    EXPECT_EQ(call_on("A", {.ax = 0x5600, .di = put("B")}).error(), 5);
    EXPECT_EQ(call_on("A", {.ax = 0x5600, .di = put("Z:A")}).error(), 17);
    EXPECT_EQ(folder.read("a") + folder.read("b"), "ab");
}

TEST_F(DosFiles, ReadOnlyAttributeIsTheHostsPermission) {
    folder.write("F", "");
    EXPECT_EQ(call_on("F", {.ax = 0x4300}).cx, 0x20);
    call_on("F", {.ax = 0x4301, .cx = 0x21});
    EXPECT_EQ(host_status(folder.path("F")).st_mode & 0222, 0U);
    EXPECT_EQ(call_on("F", {.ax = 0x4300}).cx, 0x21);
    call_on("F", {.ax = 0x4301, .cx = 0x20});
    EXPECT_FALSE(call_on("F", {.ax = 0x4100}).carry);
}

TEST_F(DosFiles, HiddenAttributeOutlivesTheRun) {
    folder.write("F", "");
    if (setxattr(folder.path("F").c_str(), "user.probe", "", 0, 0) != 0) {
        GTEST_SKIP() << "the temporary folder has no extended attributes";
    }
    call_on("F", {.ax = 0x4301, .cx = 0x02});
    DosRig later;
    later.config.mounts = {{'D', folder.path()}};
    EXPECT_EQ(later.call_on("D:F", {.ax = 0x4300}).cx, 0x02);
    EXPECT_EQ(later.find("D:*.*"), Words{});
    EXPECT_EQ(later.find("D:*.*", 0x02), Words{"F"});
}

TEST_F(DosFiles, HandlesShareAPositionAndCanBeMultiplied) {
    folder.write("F", "abcd");
    const u16 handle = open("F");
    EXPECT_EQ(handle, 5);
    EXPECT_EQ(read(call({.ax = 0x4500, .bx = handle}).ax, 2), "ab");
    call({.ax = 0x4600, .bx = handle, .cx = 0});
    EXPECT_EQ(call({.ax = 0x0800}).al(), 'c');
    EXPECT_EQ(read(handle, 2), "d");

    for (int i = 7; i < 20; ++i) open("F");
    EXPECT_EQ(call_on("F", {.ax = 0x3D00}).error(), 4);
    EXPECT_FALSE(call({.ax = 0x6700, .bx = 200}).carry);
    for (int i = 20; i < 200; ++i) ASSERT_EQ(open("F"), i);
    EXPECT_EQ(call({.ax = 0x6700, .bx = 30}).error(), 4);
}

TEST_F(DosFiles, TemporaryFilesGetNamesThatNobodyHas) {
    folder.write("T/X", "");
    std::set<std::string> names;
    for (int i = 0; i < 3; ++i) {
        const u16 name = put(std::string("T\0            ", 14));
        ASSERT_FALSE(call({.ax = 0x5A00, .dx = name}).carry);
        names.insert(text_at(name));
        EXPECT_TRUE(folder.has("T/" + text_at(name).substr(2)));
    }
    EXPECT_EQ(names.size(), 3U);
}

TEST_F(DosFiles, ExtendedOpenSaysWhatItDid) {
    const auto open_with = [&](u16 action) {
        return call({.ax = 0x6C00, .bx = 2, .dx = action, .si = put("F")});
    };
    EXPECT_EQ(open_with(0x01).error(), 2);
    EXPECT_EQ(open_with(0x11).cx, 2);
    EXPECT_EQ(open_with(0x11).cx, 1);
    EXPECT_EQ(open_with(0x12).cx, 3);
    EXPECT_EQ(open_with(0x10).error(), 80);
}

TEST_F(DosFiles, SharingModesShutOthersOut) {
    folder.write("F", "kept");
    const u16 handle = open("F", 0x3D20);
    EXPECT_EQ(call_on("F", {.ax = 0x3D41}).error(), 5);
    EXPECT_EQ(extended_error(), 32);
    EXPECT_EQ(call_on("F", {.ax = 0x3C00}).error(), 5);
    EXPECT_EQ(read(open("F", 0x3D40), 9), "kept");
    call({.ax = 0x3E00, .bx = handle});
    EXPECT_FALSE(call_on("F", {.ax = 0x3D41}).carry);
}

TEST_F(DosFiles, LocksHoldAgainstOtherHandlesAndOtherRuns) {
    folder.write("F", "abcdef");
    const u16 owner = open("F", 0x3D42);
    const u16 other = open("F", 0x3D42);
    DosRig rival;
    rival.config.mounts = {{'D', folder.path()}};
    const Registers rival_lock{.ax = 0x5C00, .bx = rival.open("D:F", 0x3D42), .dx = 3, .di = 1};

    EXPECT_FALSE(call({.ax = 0x5C00, .bx = owner, .dx = 2, .di = 2}).carry);
    EXPECT_EQ(call({.ax = 0x5C00, .bx = other, .dx = 3, .di = 9}).error(), 33);
    EXPECT_EQ(rival.call(rival_lock).error(), 33);
    EXPECT_EQ(read(other, 2), "ab");
    EXPECT_EQ(read(other, 1), "error 5");
    EXPECT_EQ(extended_error(), 33);
    EXPECT_FALSE(call({.ax = 0x5C01, .bx = owner, .dx = 2, .di = 2}).carry);
    EXPECT_EQ(read(other, 1), "c");
    EXPECT_FALSE(rival.call(rival_lock).carry);
}

TEST_F(DosFiles, DevicesAreInEveryDirectoryThatExists) {
    folder.write("DIR/F", "");
    const u16 null = create("DIR\\nul.txt");
    EXPECT_EQ(write(null, "gone").ax, 4);
    EXPECT_EQ(read(null, 4), "");
    EXPECT_EQ(call({.ax = 0x4400, .bx = null}).dx & 0x84, 0x84);
    EXPECT_EQ(call({.ax = 0x4400, .bx = open("DIR\\F")}).dx, 0x42);
    EXPECT_EQ(find("DIR\\NUL"), Words{"NUL"});
    EXPECT_EQ(call_on("NO\\NUL", {.ax = 0x3D00}).error(), 3);
    write(create("/dev/con"), "shown");
    EXPECT_EQ(output(), "shown");
    EXPECT_EQ(write(create("PRN"), "page").ax, 4);
    EXPECT_NE(notices.find("PRN"), std::string::npos);
    EXPECT_EQ(find("DIR\\*.*"), Words{"F"});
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

TEST_F(DosLongNames, CanBeWithheld) {
    config.long_names = false;
    EXPECT_EQ(call_on("C:\\", {.ax = 0x71A0}).error(), 0x7100);
}

TEST_F(DosConfinement, NoPathOrLinkLeadsOutside) {
    folder.write("secret", "secret");
    folder.write("inside/sub/f", "fine");
    const auto link = [&](const std::string& target, const std::string& name) {
        ASSERT_EQ(symlink(target.c_str(), folder.path("inside/" + name).c_str()), 0);
    };
    link("../secret", "REL");
    link(folder.path("secret"), "ABS");
    link("..", "up");
    link("../made", "DANGLING");
    link("sub/f", "good");
    ASSERT_EQ(mkfifo(folder.path("inside/FIFO").c_str(), 0666), 0);
    config.mounts = {{'C', folder.path("inside")}};

    for (const std::string& path :
         Words{"..\\secret", "sub/../../secret", folder.path("secret"), "REL", "ABS", "up\\secret",
               "up\\made", "DANGLING", "FIFO", ".. \\secret", "...\\secret"}) {
        for (const u16 ax : {0x3D00, 0x3C00, 0x3900, 0x4100, 0x4301, 0x4B00, 0x7139, 0x7141}) {
            EXPECT_TRUE(call_on(path, {.ax = ax}).carry) << std::hex << ax << ' ' << path;
        }
        EXPECT_TRUE(call_on("sub\\f", {.ax = 0x5600, .di = put(path)}).carry) << path;
    }
    EXPECT_EQ(find("*.*", 0x16), (Words{"GOOD", "SUB"}));
    EXPECT_EQ(read(open("good"), 9), "fine");
    EXPECT_EQ(folder.read("secret"), "secret");
    EXPECT_FALSE(folder.has("made"));
}

TEST_F(DosConfinement, ReadOnlyMountRefusesEveryChange) {
    folder.write("ro/f", "kept");
    mkdir(folder.path("ro/empty").c_str(), 0777);
    config.mounts = {{'D', folder.path("ro"), true}};
    for (const auto& [ax, path] :
         std::initializer_list<std::pair<u16, const char*>>{{0x3C00, "D:F"},
                                                            {0x3C00, "D:NEW"},
                                                            {0x3D01, "D:F"},
                                                            {0x3D02, "D:F"},
                                                            {0x4100, "D:F"},
                                                            {0x4301, "D:F"},
                                                            {0x3900, "D:DIR"},
                                                            {0x3A00, "D:EMPTY"},
                                                            {0x5600, "D:F"},
                                                            {0x7143, "D:F"}}) {
        EXPECT_EQ(call_on(path, {.ax = ax, .bx = 3, .di = put("D:G")}).error(), 5)
            << std::hex << ax;
    }
    const u16 handle = open("D:F");
    EXPECT_EQ(call({.ax = 0x5701, .bx = handle}).error(), 5);
    EXPECT_EQ(read(handle, 9), "kept");
}

}  // namespace
}  // namespace turbo86::test
