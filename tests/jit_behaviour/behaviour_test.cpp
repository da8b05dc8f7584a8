// Behaviour that real programs depend on and translators get wrong, as guests that check
// themselves.
#include <gtest/gtest.h>

#include "tests/support/run.h"

namespace turbo86::test {
namespace {

struct Behaviour {
    const char* name;
    const char* program;
    const char* model = "486";
    const char* output = "";
};

const Behaviour kBehaviours[] = {
    {"AStoreIsSeenByTheNextInstruction", GUEST("patch_ahead")},
    {"AStoreIsSeenByTheNextInstructionOn8086", GUEST("patch_ahead"), "8086"},
    {"TranslationsShareBytesWithEachOtherAndWithData", GUEST("shared_bytes")},
    {"FileReadsXmsMovesAndEmsRemapsReplaceCode", GUEST("patch_by_service")},
    {"DmaReplacesCode", GUEST("patch_by_dma")},
    {"PageTablesReplaceCode", GUEST("patch_by_paging")},
    {"HandlersSeeTheStateBeforeTheFault", GUEST("faults")},
    {"AWordAtTheEndWrapsOn8086", GUEST("segment_end"), "8086", "ww"},
    {"AWordAtTheEndRaises13On286", GUEST("segment_end"), "286", "DD"},
    {"AWordAtTheEndRaises12ThroughSsOn386", GUEST("segment_end"), "386", "DC"},
    {"ShadowsDelayInterruptsByOneInstruction", GUEST("shadows")},
    {"FlagsAreKeptAndTheX87IsExact", GUEST("kept_flags")},
    {"The8088IsTakenForAn8086", GUEST("detect_cpu"), "8088", "8086"},
    {"The8086IsRecognised", GUEST("detect_cpu"), "8086", "8086"},
    {"The186IsRecognised", GUEST("detect_cpu"), "186", "186"},
    {"The286IsRecognised", GUEST("detect_cpu"), "286", "286"},
    {"The386IsRecognised", GUEST("detect_cpu"), "386", "386"},
    {"The486IsRecognised", GUEST("detect_cpu"), "486", "486"},
    {"The6x86IsRecognised", GUEST("detect_cpu"), "6x86", "6x86"},
    {"ThePentiumIsRecognised", GUEST("detect_cpu"), "pentium", "pentium"},
};

/// The interpreter, the JIT as users run it, the JIT on every instruction, and both in lockstep.
std::vector<Words> ways_to_run() {
    return {{"run", "--engine", "interp"}, {"run"}, {"run", "--jit-threshold", "0"}, {"diff"}};
}

Words joined(Words words, const Words& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
}

void expect_translation(const Words& way, const Ran& ran) {
    if (way.front() != "diff") return;
    EXPECT_NE(ran.err.find("of them translated"), std::string::npos) << ran.err;
    EXPECT_EQ(ran.err.find("(0 of them"), std::string::npos) << "it never got hot";
}

class HotCode : public testing::TestWithParam<Behaviour> {};

TEST_P(HotCode, OnEveryEngine) {
    for (const Words& way : ways_to_run()) {
        SCOPED_TRACE(testing::PrintToString(way));
        const Ran ran = run_guest(GetParam().program, joined(way, {"--cpu", GetParam().model}));
        EXPECT_EQ(ran.status, 0) << ran.err;
        EXPECT_EQ(ran.out, GetParam().output);
        expect_translation(way, ran);
    }
}

INSTANTIATE_TEST_SUITE_P(Behaviour, HotCode, testing::ValuesIn(kBehaviours),
                         [](const auto& row) { return row.param.name; });

TEST(HotBootSector, IsReplacedByADiskRead) {
    constexpr std::size_t kDisketteBytes = 360 * 1024;
    const TempFolder folder;
    std::string image = read_file(GUEST("patch_by_disk"));
    image.resize(kDisketteBytes);
    folder.write("disk.img", image);
    for (const Words& way : ways_to_run()) {
        SCOPED_TRACE(testing::PrintToString(way));
        const Ran ran = run_command(folder, joined(way, {"--boot", "disk.img", "--display", "none",
                                                         "--screen-text", "screen"}));
        EXPECT_EQ(ran.status, 0) << ran.err;
        EXPECT_NE(folder.read("screen").find("y\n"), std::string::npos) << folder.read("screen");
        expect_translation(way, ran);
    }
}

TEST(DeterministicRun, IsTheSameOnEveryEngineInstructionForInstruction) {
    for (const Words& time :
         {Words{"--deterministic"}, Words{"--deterministic", "--speed", "200"}}) {
        std::string first;
        for (const Words& way : ways_to_run()) {
            const TempFolder folder;
            const Ran ran = run_command(
                folder, joined(joined(way, time),
                               {"--stats", "stats", folder.add(GUEST("timing_digest"))}));
            ASSERT_EQ(ran.out.size(), 4U) << ran.err;
            const std::string stats = folder.read("stats");
            const std::size_t count = stats.find("\"instructions\"");
            const std::string run = ran.out + stats.substr(count, stats.find('\n', count) - count);
            if (first.empty()) first = run;
            EXPECT_EQ(run, first) << testing::PrintToString(joined(way, time));
        }
    }
}

}  // namespace
}  // namespace turbo86::test
