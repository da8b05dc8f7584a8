// The settings that fit a modern source tree: text files, small letters and the start folder.
#include "support/error.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosSourceTree = DosCalls;

class DosTextFiles : public DosCalls {
protected:
    DosTextFiles() {
        config.text_files = {"*.c", "inc/**/*.h"};
        folder.write("a.c", "one\ntwo\r\n\nend");
    }
    std::string contents(std::string_view path) { return read(open(path), 99); }

    const std::string converted = "one\r\ntwo\r\n\r\nend";
};

TEST_F(DosTextFiles, ReadsAndSeeksSeeCrLf) {
    const u16 handle = open("A.C", 0x3D02);
    EXPECT_EQ(read(handle, 4), "one\r");
    EXPECT_EQ(read(handle, 99), converted.substr(4));
    EXPECT_EQ(seek(handle, -4, 2), converted.size() - 4);
    EXPECT_EQ(read(handle, 2), "\ne");
    call({.ax = 0x3E00, .bx = handle});
    EXPECT_EQ(folder.read("a.c"), "one\ntwo\r\n\nend");
}

TEST_F(DosTextFiles, EveryCallGivesTheConvertedSize) {
    const u32 size = converted.size();
    for (const char* pattern : {"A.C", "*.C"}) {
        find(pattern);
        EXPECT_EQ(at<u32>(kFirstDta + 0x1A), size) << pattern;
    }
    const u16 record = put(std::string(320, '\0'));
    call_on("*.c", {.ax = 0x714E, .di = record});
    EXPECT_EQ(at<u32>(record + 0x20), size);
    call({.ax = 0x71A6, .bx = open("A.C"), .dx = record});
    EXPECT_EQ(at<u32>(record + 0x24), size);
    EXPECT_EQ(call_on("A.C", {.ax = 0x7143, .bx = 2}).ax, size);

    const u16 fcb = put(std::string("\0A       C  ", 12) + std::string(25, '\0'));
    call({.ax = 0x0F00, .dx = fcb});
    EXPECT_EQ(at<u32>(fcb + 0x10), size);
    call({.ax = 0x1400, .dx = fcb});
    EXPECT_EQ(text_at(kFirstDta), converted);
    poke(fcb + 0x0E, std::string("\1\0", 2));
    call({.ax = 0x2300, .dx = fcb});
    EXPECT_EQ(at<u32>(fcb + 0x21), size);
    call({.ax = 0x1100, .dx = fcb});
    EXPECT_EQ(at<u32>(kFirstDta + 0x1D), size);
}

TEST_F(DosTextFiles, GlobsChooseByNameOrPathAndSpareBinaryFiles) {
    for (const char* name : {"sub/B.C", "inc/x.h", "inc/sys/y.h", "z.h"}) folder.write(name, "\n");
    folder.write("binary.c", std::string("\0\n", 2));
    for (const char* name : {"SUB\\B.C", "INC\\X.H", "INC\\SYS\\Y.H"}) {
        EXPECT_EQ(contents(name), "\r\n") << name;
    }
    EXPECT_EQ(contents("Z.H"), "\n");
    EXPECT_EQ(contents("BINARY.C").size(), 2U);
}

TEST_F(DosTextFiles, ChangeByTheHostIsSeen) {
    const u16 handle = open("A.C");
    EXPECT_EQ(read(handle, 99), converted);
    folder.write("a.c", "one\ntwo\r\n\nend\nmore");
    EXPECT_EQ(read(handle, 99), "\r\nmore");
}

TEST_F(DosTextFiles, NewFileIsStoredAndReadBackAsWritten) {
    write(create("NEW.C"), "a\r\nb\n");
    EXPECT_EQ(folder.read("NEW.C"), "a\r\nb\n");
    EXPECT_EQ(contents("NEW.C"), "a\r\nb\n");
}

TEST_F(DosTextFiles, AppendingKeepsTheOldLineEnds) {
    const u16 handle = open("A.C", 0x3D01);
    seek(handle, 0, 2);
    write(handle, "!\r\n");
    write(handle, "?");
    EXPECT_EQ(folder.read("a.c"), "one\ntwo\r\n\nend!\r\n?");
    EXPECT_EQ(contents("A.C"), converted + "!\r\n?");
}

TEST_F(DosTextFiles, WriteWithinTheTextStoresItAsTheGuestSeesIt) {
    const u16 handle = open("A.C", 0x3D02);
    seek(handle, 5, 0);
    write(handle, "TWO");
    EXPECT_EQ(read(handle, 99), converted.substr(8));
    EXPECT_EQ(folder.read("a.c"), "one\r\nTWO\r\n\r\nend");
}

TEST_F(DosSourceTree, NewNamesGetSmallLetters) {
    config.lower_case = true;
    folder.write("OLD.OBJ", "");
    create("OLD.OBJ");
    create("CAF\x90.OBJ");
    call_on("OUT", {.ax = 0x3900});
    create("TEMP");
    call_on("TEMP", {.ax = 0x5600, .di = put("OUT\\FINAL.EXE")});
    call({.ax = 0x716C, .bx = 2, .dx = 0x10, .si = put("Long Name.TXT")});
    for (const char* name : {"OLD.OBJ", "café.obj", "out/final.exe", "long name.txt"}) {
        EXPECT_TRUE(folder.has(name)) << name;
    }
    EXPECT_EQ(find("*.OBJ"), (Words{"CAF\x90.OBJ", "OLD.OBJ"}));
}

TEST_F(DosSourceTree, StartFolderIsAHostPathOrADosPath) {
    folder.write("Long Folder/sub/f", "here");
    for (const std::string& start :
         Words{folder.path("Long Folder/sub/"), "d:\\Long Folder\\SUB"}) {
        DosRig rig;
        rig.config.mounts = {{'D', folder.path()}};
        rig.config.start_folder = start;
        EXPECT_EQ(rig.call({.ax = 0x1900}).al(), 3) << start;
        EXPECT_EQ(rig.read(rig.open("F"), 9), "here") << start;
    }
}

TEST_F(DosSourceTree, BadStartFolderIsRefusedWithItsReason) {
    const std::string deep =
        "aaaaaaaa/bbbbbbbb/cccccccc/dddddddd/eeeeeeee/ffffffff/gggggggg/hhhhhhhh";
    folder.write("in/" + deep + "/f", "");
    folder.write("inner/f", "");
    for (const auto& [start, reason] : std::initializer_list<std::pair<std::string, const char*>>{
             {"NONE", "no such folder"},
             {"Q:\\", "no such folder"},
             {folder.path("inner"), "outside every drive"},
             {folder.path("inner/f"), "not a folder"},
             {folder.path("in/" + deep), "longer than"}}) {
        DosRig rig;
        rig.config.mounts = {{'C', folder.path("in")}};
        rig.config.start_folder = start;
        try {
            rig.guest();
            ADD_FAILURE() << start;
        } catch (const Error& error) {
            EXPECT_NE(std::string(error.what()).find(reason), std::string::npos) << error.what();
        }
    }
}

}  // namespace
}  // namespace turbo86::test
