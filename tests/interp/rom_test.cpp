#include <gtest/gtest.h>

#include "cpu/model_names.h"
#include "machine/settings.h"
#include "tests/support/run.h"

// The programs in roms/ check themselves, and run as firmware on other emulators too.

namespace turbo86::test {
namespace {

/// Returns what the ROM prints, and checks that both engines agree on it.
std::string output_of(const char* rom, Model model) {
    const TempFolder folder;
    Settings settings;
    settings.cpu.model = model;
    settings.cpu.rom = rom;
    settings.jit.threshold = 0;
    const Ran translated = run_system(folder, settings);
    settings.engine = EngineKind::Interpreter;
    const Ran interpreted = run_system(folder, settings);
    EXPECT_EQ(interpreted.status, 0) << interpreted.err;
    EXPECT_EQ(translated.out, interpreted.out) << "the JIT differs";
    return interpreted.out;
}

void expect_pass(const char* rom, Model oldest, Model newest = Model::Pentium) {
    for (const Model model : kAllModels) {
        if (model < oldest || model > newest) continue;
        EXPECT_EQ(output_of(rom, model), "pass\n") << name_of(model);
    }
}

TEST(SystemRoms, SegmentsKeepToTheirLimitsAndRights) {
    expect_pass(GUEST("segments"), Model::I386);
}
TEST(SystemRoms, GatesAndV86ModeKeepToPrivilege) { expect_pass(GUEST("privilege"), Model::I386); }
TEST(SystemRoms, TasksSwitchNestAndTakeDoubleFaults) { expect_pass(GUEST("tasks"), Model::I386); }
TEST(SystemRoms, PagingAndAlignmentFaultsArePrecise) { expect_pass(GUEST("paging"), Model::I486); }
TEST(SystemRoms, BreakpointsFire) { expect_pass(GUEST("debug"), Model::I386); }
TEST(SystemRoms, ThePentiumHasItsOwnInstructions) { expect_pass(GUEST("pentium"), Model::Pentium); }

TEST(SystemRoms, The6x86HasItsRegistersAndSmm) {
    expect_pass(GUEST("cyrix"), Model::Cyrix6x86, Model::Cyrix6x86);
}

TEST(SystemRoms, The286HasLoadallAndItsOwnProtectedMode) {
    expect_pass(GUEST("i286"), Model::I286, Model::I286);
}

TEST(SystemRoms, CpuDetectionRecognisesEachModel) {
    for (const Model model : kAllModels) {
        const std::string name = name_of(model == Model::I8088 ? Model::I8086 : model);
        EXPECT_EQ(output_of(GUEST("detect"), model), name + "\n");
    }
}

TEST(RomOption, ShowsPostCodesOnStandardErrorAndTextOnStandardOutput) {
    const TempFolder folder;
    // mov al, 'A'; out 80h, al; out 80h, al; out 0E9h, al; hlt
    folder.write("small.rom", "\xB0\x41\xE6\x80\xE6\x80\xE6\xE9\xF4       ");
    const Ran ran = run_command(folder, {"--rom", "small.rom"});
    EXPECT_EQ(ran.status, 0);
    EXPECT_EQ(ran.out, "A");
    EXPECT_EQ(ran.err.substr(0, 16), "POST 41\nturbo86:");
}

TEST(RomOption, NamesWhatIsWrongWithAnImage) {
    const TempFolder folder;
    folder.write("empty", "");
    folder.write("odd", "12345");
    folder.write("huge", std::string(kMiB, 0));
    for (const auto& [name, status, cause] : {std::tuple{"absent", 127, "No such file"},
                                              {"empty", 126, "is empty"},
                                              {"odd", 126, "cut off"},
                                              {"huge", 126, "at most"},
                                              {".", 126, "directory"}}) {
        const Ran ran = run_command(folder, {"--rom", name});
        EXPECT_EQ(ran.status, status) << name;
        EXPECT_NE(ran.err.find(cause), std::string::npos) << ran.err;
    }
}

}  // namespace
}  // namespace turbo86::test
