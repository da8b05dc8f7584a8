#include "devices/disk_image.h"

#include <gtest/gtest.h>

#include "support/error.h"
#include "tests/support/temp_folder.h"

namespace turbo86::test {
namespace {

/// Returns an image whose first sector has a `jmp $` and the boot signature.
std::string bootable_image(std::size_t sectors) {
    std::string bytes(sectors * 512, '\0');
    return bytes.replace(0, 2, "\xEB\xFE").replace(510, 2, "\x55\xAA");
}

std::string with_fat_parameters(std::string image, u16 total, u16 sectors) {
    for (const auto& [offset, value] :
         {std::pair<int, u16>{0x0B, 512}, {0x13, total}, {0x18, sectors}, {0x1A, 2}}) {
        store_unaligned(&image[offset], value);
    }
    return image;
}

/// Adds one partition, from the second track to the end of `cylinders`.
std::string with_partition(std::string image, u8 cylinders, u8 heads, u8 sectors) {
    const std::array<u8, 8> places{
        0x80, 1, 1, 0, 6, static_cast<u8>(heads - 1), sectors, static_cast<u8>(cylinders - 1)};
    store_unaligned(&image[0x1BE], places);
    store_unaligned<u32>(&image[0x1C6], sectors);
    store_unaligned<u32>(&image[0x1CA], (cylinders * heads - 1) * sectors);
    return image;
}

class DiskImageTest : public testing::Test {
protected:
    DiskImageTest() {
        notices.set_sink([this](const std::string& line) { said += line; });
    }

    DiskImage open(const std::string& contents,
                   DiskImage::Writes writes = DiskImage::Writes::KeptInMemory) {
        folder.write("disk.img", contents);
        return {folder.path("disk.img"), writes, notices};
    }

    TempFolder folder;
    Notices notices;
    std::string said;
};

TEST_F(DiskImageTest, FindsTheGeometry) {
    const struct {
        std::string contents;
        bool floppy;
        DiskGeometry geometry;
    } cases[] = {
        {bootable_image(320), true, {40, 1, 8}},
        {bootable_image(720), true, {40, 2, 9}},
        {bootable_image(2400), true, {80, 2, 15}},
        {bootable_image(5760), true, {80, 2, 36}},
        {with_fat_parameters(bootable_image(1600), 1600, 10), true, {80, 2, 10}},
        {with_fat_parameters(bootable_image(1), 1440, 9), true, {80, 2, 9}},
        {bootable_image(8064), false, {8, 16, 63}},
        {with_partition(bootable_image(2040), 30, 4, 17), false, {30, 4, 17}},
    };
    for (const auto& [contents, floppy, geometry] : cases) {
        const DiskImage disk = open(contents);
        EXPECT_EQ(disk.is_floppy(), floppy) << contents.size();
        EXPECT_EQ(disk.geometry(), geometry) << contents.size();
    }
    EXPECT_EQ(said, "");
}

TEST_F(DiskImageTest, AShortImageIsTheStartOfAFloppyAndSaysSo) {
    const DiskImage disk = open(bootable_image(3));
    EXPECT_NE(said.find("1536 bytes is no floppy's size"), std::string::npos) << said;
    DiskImage::Sector sector{1};
    EXPECT_TRUE(disk.read(2879, sector));
    EXPECT_EQ(sector, DiskImage::Sector{});
    EXPECT_FALSE(disk.read(2880, sector));
}

TEST_F(DiskImageTest, NamesWhatIsWrongWithABadImage) {
    const std::pair<std::string, const char*> cases[] = {
        {"", "empty"},
        {bootable_image(720) + "x", "368641 bytes, is not a whole number"},
        {with_fat_parameters(bootable_image(1000), 2880, 18), "cut off: it has 512000 bytes"},
        {with_partition(bootable_image(2040), 60, 4, 17), "its partition table needs 2088960"},
        {std::string(720 * 512, '\xF6'), "no boot code"},
        {bootable_image(720).replace(0, 2, 2, '\0'), "no boot code"},
        {bootable_image(720).replace(0, 3, "\xEB\x3C\x90"), "no boot code"},
    };
    for (const auto& [contents, cause] : cases) {
        try {
            open(contents).require_boot_code();
            ADD_FAILURE() << cause;
        } catch (const Error& error) {
            EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
            EXPECT_EQ(error.status(), ExitStatus::CannotRun);
        }
    }
}

TEST_F(DiskImageTest, TheFileChangesOnlyOnRequest) {
    for (const auto writes : {DiskImage::Writes::GoToFile, DiskImage::Writes::KeptInMemory}) {
        const bool to_file = writes == DiskImage::Writes::GoToFile;
        DiskImage disk = open(bootable_image(720), writes);
        DiskImage::Sector sector{};
        EXPECT_TRUE(disk.write(2, {'Z'}));
        EXPECT_TRUE(disk.read(2, sector));
        EXPECT_EQ(sector[0], 'Z');
        EXPECT_EQ(folder.read("disk.img")[1024], to_file ? 'Z' : '\0');
        EXPECT_EQ(said.empty(), to_file);
    }
}

}  // namespace
}  // namespace turbo86::test
