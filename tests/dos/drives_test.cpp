// Path forms, labels, substituted drives and the tables of drives, as MS-DOS has them.
#include <sys/xattr.h>

#include "dos/file_listener.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosPaths = DosCalls;
using DosDrives = DosCalls;

bool has_extended_attributes(const TempFolder& folder) {
    return setxattr(folder.path().c_str(), "user.probe", "", 0, 0) == 0;
}

std::string label_fcb(std::string_view name, std::string_view new_name = "           ") {
    return std::string("\xFF\0\0\0\0\0\x08\0", 8) + std::string(name) + std::string(5, '\0') +
           std::string(new_name) + std::string(9, '\0');
}

TEST_F(DosPaths, MalformedPathsGiveTheErrorOfEachCall) {
    folder.write("SUB/F", "");
    const struct {
        u16 ax;
        const char* path;
        u16 error;
    } cases[] = {
        {0x3D00, "SUB\\F\\", 3}, {0x3C00, "NEW\\", 3},     {0x3900, "NEW\\", 3},
        {0x3A00, "SUB\\", 3},    {0x3B00, "SUB/", 3},      {0x4300, "SUB\\", 3},
        {0x4E00, "SUB\\", 3},    {0x4100, "SUB\\F\\", 3},  {0x3B00, "\\", 0},
        {0x3B00, "C:/", 0},      {0x3B00, "SUB\\..\\", 0}, {0x713B, "SUB\\..\\", 0},
        {0x3D00, "", 2},         {0x3D00, "C:", 2},        {0x3B00, "", 3},
        {0x3B00, "C:", 3},       {0x3D00, "SUB\\?", 2},    {0x3C00, "A+B", 2},
        {0x3C00, "A.B.C", 2},    {0x3D00, "S*\\F", 3},     {0x4100, "SUB\\*", 3},
        {0x4300, "SUB\\*", 3},   {0x4100, "A.B.C", 3},     {0x4E00, "A|B", 3},
        {0x3D00, "SUB\\\\F", 0}, {0x3D00, "SUB\\F.", 0},   {0x4301, "NUL", 5},
        {0x4300, "NUL", 2},
    };
    for (const auto& [ax, path, error] : cases) {
        EXPECT_EQ(call_on(path, {.ax = ax}).error(), error) << std::hex << ax << ' ' << path;
    }
    const u16 buffer = put(std::string(128, '\0'));
    call({.ax = 0x6000, .si = put("sub/"), .di = buffer});
    EXPECT_EQ(text_at(buffer), "C:\\SUB\\");
}

TEST_F(DosPaths, FolderIsRenamedOnlyWithinItsParentAndNotWhileCurrent) {
    folder.write("A/F", "");
    folder.write("B/F", "");
    EXPECT_EQ(call_on("A", {.ax = 0x5600, .di = put("B\\A")}).error(), 5);
    EXPECT_EQ(call_on("A", {.ax = 0x5600, .di = put("C")}).error(), 0);
    call_on("C", {.ax = 0x3B00});
    EXPECT_EQ(call_on("\\C", {.ax = 0x5600, .di = put("\\D")}).error(), 16);
}

TEST_F(DosPaths, FolderKeepsTheReadOnlyAttributeAndStaysWritable) {
    if (!has_extended_attributes(folder)) GTEST_SKIP() << "the host has no extended attributes";
    call_on("SUB", {.ax = 0x3900});
    EXPECT_EQ(call_on("SUB", {.ax = 0x4301, .cx = 0x11}).error(), 5);
    EXPECT_EQ(call_on("SUB", {.ax = 0x4301, .cx = 0x01}).error(), 0);
    EXPECT_EQ(call_on("SUB", {.ax = 0x4300}).cx, 0x11);
    create("SUB\\F");
    EXPECT_EQ(call_on("SUB\\F", {.ax = 0x4100}).error(), 0);
    EXPECT_EQ(call_on("SUB", {.ax = 0x3A00}).error(), 0);
}

TEST_F(DosPaths, HiddenFileIsReplacedOnlyByAHiddenOne) {
    if (!has_extended_attributes(folder)) GTEST_SKIP() << "the host has no extended attributes";
    call_on("F", {.ax = 0x3C00, .cx = 0x02});
    EXPECT_EQ(call_on("F", {.ax = 0x3C00}).error(), 5);
    EXPECT_EQ(call_on("F", {.ax = 0x3C00, .cx = 0x02}).error(), 0);
}

TEST_F(DosPaths, ServerCallDeletesAndRenamesByWildcards) {
    for (const char* name : {"A1.TMP", "A2.TMP", "B1.TMP", "B2.TMP"}) folder.write(name, "");
    const auto serve = [&](u16 ax, std::string_view path, std::string_view target) {
        const std::array<u16, 11> list{ax,    0,     0, put(path), 0,    put(target),
                                       psp(), psp(), 0, 0,         psp()};
        const u16 at = put({reinterpret_cast<const char*>(list.data()), sizeof list});
        return call({.ax = 0x5D00, .dx = at}).error();
    };
    EXPECT_EQ(serve(0x4100, "C:\\A?.TMP", ""), 0);
    EXPECT_EQ(serve(0x4100, "C:\\A?.TMP", ""), 2);
    EXPECT_EQ(serve(0x5600, "C:\\*.TMP", "C:\\X?.OLD"), 0);
    EXPECT_EQ(find("*.*"), (Words{"X1.OLD", "X2.OLD"}));
}

TEST_F(DosPaths, ListenersHearOfOpenedAndMissingFiles) {
    struct Log : FileListener {
        void file_opened(std::string_view name, int /*descriptor*/) override {
            opened.emplace_back(name);
        }
        void file_missing(std::string_view name) override { missing.emplace_back(name); }
        Words opened;
        Words missing;
    } log;
    config.file_listeners = {&log};
    folder.write("IN", "");
    guest();
    log = {};
    open("IN");
    create("OUT");
    for (const u16 ax : {0x3D00, 0x4300, 0x4E00, 0x4B00}) call_on("GONE", {.ax = ax});
    EXPECT_EQ(log.opened, (Words{"IN", "OUT"}));
    EXPECT_EQ(log.missing, Words(4, "GONE"));
}

TEST_F(DosDrives, LabelIsFoundOnlyBySearchesThatAskForIt) {
    folder.write("SUB/F", "");
    folder.write("F", "");
    EXPECT_FALSE(call_on("\\MY DISK.001", {.ax = 0x3C00, .cx = 0x08}).carry);
    EXPECT_EQ(call_on("SECOND", {.ax = 0x3C00, .cx = 0x08}).error(), 5);
    for (const u8 attributes : {0x08, 0x09, 0x28}) {
        EXPECT_EQ(find("SUB\\*.*", attributes), Words{"MY DISK.001"});
        EXPECT_EQ(find("F", attributes), Words{});
        EXPECT_EQ(find("NUL", attributes), Words{});
    }
    EXPECT_EQ(find("*.*", 0x18), (Words{"MY DISK.001", "F", "SUB"}));
    EXPECT_EQ(find("SUB\\*.*", 0x0A), Words{"F"});
    EXPECT_EQ(find("*.*", 0x16), (Words{"F", "SUB"}));
}

TEST_F(DosDrives, FcbsMakeRenameAndDeleteTheLabel) {
    const u16 made = put(label_fcb("HELLO WORLD"));
    EXPECT_EQ(call({.ax = 0x1600, .dx = made}).al(), 0);
    EXPECT_EQ(call({.ax = 0x1000, .dx = made}).al(), 0);
    EXPECT_EQ(call({.ax = 0x1700, .dx = put(label_fcb("???????????", "J??????????"))}).al(), 0);
    const u16 any = put(label_fcb("???????????"));
    EXPECT_EQ(call({.ax = 0x1100, .dx = any}).al(), 0);
    EXPECT_EQ(bytes_at(kFirstDta + 8, 11), "JELLO WORLD");
    EXPECT_EQ(call({.ax = 0x1300, .dx = any}).al(), 0);
    EXPECT_EQ(find("*.*", 0x08), Words{});
}

TEST_F(DosDrives, LabelAndSerialNumberOutliveTheRun) {
    if (!has_extended_attributes(folder)) GTEST_SKIP() << "the host has no extended attributes";
    call_on("DISK1", {.ax = 0x3C00, .cx = 0x08});
    EXPECT_FALSE(call({.ax = 0x6901, .dx = put(std::string("\0\0\x78\x56\x34\x12", 6))}).carry);

    DosRig later;
    later.config.mounts = {{'D', folder.path(), true}};
    const u16 record = later.put(std::string(25, '\0'));
    later.call({.ax = 0x6900, .bx = 4, .dx = record});
    EXPECT_EQ(later.at<u32>(record + 2), 0x1234'5678U);
    EXPECT_EQ(later.bytes_at(record + 6, 19), "DISK1      FAT16   ");
    EXPECT_EQ(later.call({.ax = 0x6901, .bx = 4, .dx = record}).error(), 5);
}

TEST_F(DosDrives, DeviceParametersAgreeWithTheDriveParameterBlock) {
    const u16 block = put(std::string(64, '\0'));
    ASSERT_FALSE(call({.ax = 0x440D, .cx = 0x0860, .dx = block}).carry);
    const Registers drive = call({.ax = 0x3200});
    EXPECT_EQ(at<u8>(block + 1), 5);
    EXPECT_EQ(at<u16>(block + 7), at<u16>(drive.bx + 2, drive.ds));
    const u32 data_sectors = at<u32>(block + 0x1C) - at<u16>(drive.bx + 0x0B, drive.ds);
    EXPECT_EQ(data_sectors / at<u8>(block + 9) + 1, at<u16>(drive.bx + 0x0D, drive.ds));
    EXPECT_FALSE(call({.ax = 0x4411, .cx = 0x0860}).carry);
    EXPECT_EQ(call({.ax = 0x4411, .cx = 0x0861}).error(), 1);
    EXPECT_EQ(call({.ax = 0x440D, .bx = 9, .cx = 0x0860, .dx = block}).error(), 15);
}

TEST_F(DosDrives, TablesHaveTheLayoutsOfDos3) {
    config.version = {3, 30};
    folder.write("SUB/F", "");
    call_on("SUB", {.ax = 0x3B00});
    open("F");
    const Registers list = call({.ax = 0x5200});
    const auto drive = at<FarPointer>(list.bx, list.es);
    const auto next = at<FarPointer>(drive.offset + 0x18, drive.segment);
    EXPECT_EQ(at<u8>(drive.offset + 0x16, drive.segment), 0xF8);
    EXPECT_EQ(at<u8>(next.offset, next.segment), 25);
    EXPECT_EQ(at<u16>(next.offset + 0x18, next.segment), 0xFFFF);
    const auto directories = at<FarPointer>(list.bx + 0x16, list.es);
    EXPECT_EQ(text_at(directories.offset + 2 * 0x51, directories.segment), "C:\\SUB");
    const auto files = at<FarPointer>(list.bx + 4, list.es);
    EXPECT_EQ(bytes_at(files.offset + 6 + 2 * 0x35 + 0x20, 4, files.segment), "PRN ");
}

TEST_F(DosDrives, SubstitutedDriveStandsForItsFolder) {
    folder.write("TOP/SUB/F", "here");
    ASSERT_FALSE(call_on("TOP", {.ax = 0x71AA, .bx = 0x0005}).carry);
    EXPECT_EQ(call_on("TOP", {.ax = 0x71AA, .bx = 0x0003}).error(), 15);
    EXPECT_EQ(call_on("E:\\..", {.ax = 0x3B00}).error(), 3);
    call_on("E:SUB", {.ax = 0x3B00});
    EXPECT_EQ(read(open("E:F"), 9), "here");
    EXPECT_EQ(find("E:*.*"), Words{"F"});
    EXPECT_EQ(call({.ax = 0x4409, .bx = 5}).dx & 0x8000, 0x8000);
    EXPECT_EQ(call_on("TOP\\SUB", {.ax = 0x3A00}).error(), 16);

    const u16 buffer = put(std::string(128, '\0'));
    call({.ax = 0x4700, .dx = 5, .si = buffer});
    EXPECT_EQ(text_at(buffer), "SUB");
    call({.ax = 0x6000, .si = put("E:F"), .di = buffer});
    EXPECT_EQ(text_at(buffer), "C:\\TOP\\SUB\\F");
    const Registers list = call({.ax = 0x5200});
    const auto directories = at<FarPointer>(list.bx + 0x16, list.es);
    const u16 entry = directories.offset + 4 * 0x58;
    EXPECT_EQ(text_at(entry, directories.segment), "C:\\TOP\\SUB");
    EXPECT_EQ(at<u16>(entry + 0x43, directories.segment), 0x5000);
    EXPECT_EQ(at<u16>(entry + 0x4F, directories.segment), 6);

    EXPECT_FALSE(call_on("E:F", {.ax = 0x5600, .di = put("C:G")}).carry);
    EXPECT_FALSE(call({.ax = 0x71AA, .bx = 0x0105}).carry);
    EXPECT_EQ(call_on("E:\\SUB", {.ax = 0x4300}).error(), 3);
}

TEST_F(DosDrives, Dos4FilesHaveNoExtendedAttributes) {
    config.version = {4, 0};
    const u16 list = put("????");
    EXPECT_EQ(call({.ax = 0x5702, .bx = create("F"), .cx = 4, .di = list}).cx, 2);
    EXPECT_EQ(at<u16>(list), 0);
}

}  // namespace
}  // namespace turbo86::test
