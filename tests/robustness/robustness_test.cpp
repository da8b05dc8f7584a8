#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "tests/robustness/inputs.h"
#include "tests/robustness/sandbox.h"
#include "tests/robustness/target.h"

namespace turbo86::robustness {
namespace {

class AnyInput : public testing::TestWithParam<Target> {};

TEST_P(AnyInput, IsTakenOrRefusedAndHarmsNothing) {
    constexpr u64 kSeed = 1;
    const Target& target = GetParam();
    const std::vector<std::string> samples = samples_of(target);
    Sandbox sandbox;
    for (const std::string& sample : samples) {
        EXPECT_TRUE(try_input(target, sandbox, sample)) << sample;
    }
    unsigned taken = 0;
    for (unsigned number = 0; number < target.quick_cases; ++number) {
        taken += try_input(target, sandbox, seeded_input(samples, kSeed, number)) ? 1 : 0;
    }
    EXPECT_GT(taken, target.quick_cases / 50) << "few inputs get past the first checks";
}

INSTANTIATE_TEST_SUITE_P(Of, AnyInput,
                         testing::ValuesIn(all_targets().begin(), all_targets().end()),
                         [](const auto& row) { return std::string(row.param.name); });

TEST(Sandbox, SeesEachWayOutOfTheDrives) {
    for (const char* name : {"LINK", "DANGLE", "ABSOLUTE", "../../NEW", "../d/F", "UP/d/NEW"}) {
        Sandbox sandbox;
        std::ofstream(sandbox.settings().folder + "/" + name) << "written";
        EXPECT_THROW(sandbox.check_and_reset(), std::logic_error) << name;
    }
    Sandbox sandbox;
    EXPECT_EQ(test::read_file("OUTSIDE"), "untouched");
    EXPECT_THROW(sandbox.check_and_reset(), std::logic_error);
}

TEST(Sandbox, PutsTheDriveBack) {
    Sandbox sandbox;
    const std::string drive = sandbox.settings().folder;
    std::filesystem::rename(drive + "/F", drive + "/SUB/G");
    sandbox.check_and_reset();
    EXPECT_TRUE(std::filesystem::exists(drive + "/F"));
    EXPECT_FALSE(std::filesystem::exists(drive + "/SUB/G"));
}

}  // namespace
}  // namespace turbo86::robustness
