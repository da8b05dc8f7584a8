#include "support/types.h"
#include "tests/support/run.h"

#include <gtest/gtest.h>

namespace turbo86::test {
namespace {

std::string image_of_size(std::size_t size) {
    std::string image = read_file(GUEST("boot_sector"));
    image.resize(size);
    return image;
}

TEST(BootTest, BootsAFloppyOrAHardDiskAndLeavesTheImageAlone) {
    for (const auto& [size, drive] : {std::pair{1440 * kKiB, '\x00'}, {8 * kMiB, '\x80'}}) {
        const TempFolder folder;
        folder.write("disk.img", image_of_size(size));
        const Ran ran = run_command(folder, {"--boot", "disk.img", "--serial", "com1"});
        EXPECT_EQ(ran.status, 0);
        EXPECT_EQ(folder.read("com1"), std::string(1, drive));
        EXPECT_NE(ran.err.find("--write-images"), std::string::npos) << ran.err;
        EXPECT_TRUE(folder.read("disk.img") == image_of_size(size));
    }
}

TEST(BootTest, ChangesTheImageOnRequest) {
    const TempFolder folder;
    folder.write("disk.img", image_of_size(360 * kKiB));
    const Ran ran = run_command(folder, {"--boot", "disk.img", "--write-images"});
    EXPECT_EQ(ran.err, "");
    EXPECT_EQ(folder.read("disk.img").substr(512, 512), image_of_size(512));
}

TEST(BootTest, WhatCannotBeBootedGetsOneLineAndItsStatus) {
    const TempFolder folder;
    folder.write("odd.img", image_of_size(100'000));
    folder.write("blank.img", std::string(720 * kKiB, '\0'));
    folder.write("basic.img", image_of_size(720 * kKiB).replace(0, 2, "\xCD\x18"));
    const struct {
        Words arguments;
        int status;
        const char* cause;
    } cases[] = {
        {{"--boot", "missing.img"}, 127, "no such disk image"},
        {{"--boot", "."}, 126, "regular file"},
        {{"--boot", "odd.img"}, 126, "100000 bytes"},
        {{"--boot", "blank.img"}, 126, "no boot code"},
        {{"--boot", "basic.img"}, 126, "no system to start"},
        {{"--disk", "blank.img"}, 125, "need --boot"},
        {{"--boot", "basic.img", "--serial", "no/folder"}, 125, "no/folder"},
    };
    for (const auto& [arguments, status, cause] : cases) {
        const Ran ran = run_command(folder, arguments);
        EXPECT_EQ(ran.status, status) << ran.err;
        EXPECT_NE(ran.err.find(cause), std::string::npos) << ran.err;
        EXPECT_EQ(ran.err.find('\n'), ran.err.size() - 1) << ran.err;
    }
}

TEST(BootTest, EveryModelFindsTheBiosAfterAReset) {
    using namespace std::string_literals;
    // The first time round, shutdown code 4 and a reset make the BIOS boot again.
    const std::string once =
        "\xF6\x16\x00\x06\x80\x3E\x00\x06\x00\x74\x0D"s  // not [600h]; cmp; jz
        "\xB0\x0F\xE6\x70\xB0\x04\xE6\x71\xB0\xFE\xE6\x64\xF4";
    const TempFolder folder;
    folder.write("disk.img", image_of_size(360 * kKiB).erase(400, once.size()).insert(0, once));
    for (const char* model : {"8086", "286", "386", "pentium"}) {
        const Ran ran =
            run_command(folder, {"--cpu", model, "--boot", "disk.img", "--timeout", "20"});
        EXPECT_EQ(ran.status, 0) << model << ran.err;
    }
}

TEST(TooFastTest, TurboPascalsCalibrationDoesNotOverflow) {
    for (const Words& options : {Words{}, Words{"--engine", "interp"}, Words{"--deterministic"}}) {
        const Ran ran = run_guest(GUEST("tick_calibration"), options);
        EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
    }
}

}  // namespace
}  // namespace turbo86::test
