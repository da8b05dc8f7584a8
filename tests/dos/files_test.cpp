#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "dos/files/stamp.h"
#include "tests/dos/host_faults.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosFiles = DosCalls;
using DosConfinement = DosCalls;

struct stat host_status(const std::string& path) {
    struct stat status {};
    EXPECT_EQ(stat(path.c_str(), &status), 0) << path;
    return status;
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
    constexpr std::size_t kCount = 2500;
    for (std::size_t i = 0; i < kCount; ++i) folder.write("long name " + std::to_string(i), "");
    for (int i = 0; i < 20; ++i) {  // Enough for the folder to be watched.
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
        {0x3B00, "LOCKED", 3},  {0x3C00, "A*B", 2},     {0x4E00, "NONE.*", 18},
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

TEST_F(DosConfinement, WithoutOpenat2NoLinkIsFollowed) {
    folder.write("secret", "secret");
    folder.write("inside/sub/f", "fine");
    ASSERT_EQ(symlink("../secret", folder.path("inside/OUT").c_str()), 0);
    ASSERT_EQ(symlink("..", folder.path("inside/UP").c_str()), 0);
    ASSERT_EQ(symlink("sub", folder.path("inside/IN").c_str()), 0);
    with_failing_call(SYS_openat2, ENOSYS, [&] {
        DosRig rig;
        rig.config.mounts = {{'C', folder.path("inside")}};
        EXPECT_EQ(rig.read(rig.open("SUB\\F"), 9), "fine");
        for (const char* path : {"OUT", "UP\\SECRET", "IN\\F"}) {
            EXPECT_TRUE(rig.call_on(path, {.ax = 0x3D00}).carry) << path;
            EXPECT_TRUE(rig.call_on(path, {.ax = 0x3C00}).carry) << path;
        }
    });
    EXPECT_EQ(folder.read("secret"), "secret");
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
