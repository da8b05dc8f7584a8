// Rare instructions and the x87's control word stay in emitted code, on the guests of emitters.asm.
#include <gtest/gtest.h>

#include "tests/jit/rig.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

/// Expects the interpreter's results, with next to no instruction left to the interpreter.
JitStatistics expect_all_emitted(std::string_view name, Model model) {
    constexpr u64 kMaxInterpreted = 20;  // Each guest makes 200 turns.
    const Snippet snippet = find_snippet(GUEST("emitters"), name);
    Loaded reference(snippet, model);
    reference.interpreter.run(kNoTickLimit);

    JitOptions options;
    options.count = true;
    options.threshold = 0;
    const JitStatistics statistics = expect_same_as_interpreter(snippet, options, model);
    EXPECT_GE(statistics.translated_instructions + kMaxInterpreted,
              reference.cpu.counters.instructions)
        << name;
    return statistics;
}

TEST(Emitters, CoverRangeChecksThatPass) { expect_all_emitted("range checks", Model::I286); }

TEST(Emitters, CoverDoubleShiftsByEveryCount) {
    expect_all_emitted("double shifts by every count", Model::I386);
}

TEST(Emitters, CoverFramesExchangesAndCallsOfEitherSize) {
    expect_all_emitted("rare instructions", Model::Pentium);
}

TEST(Emitters, CoverTheLongShiftsAndSignedDivisionOfThe8086) {
    expect_all_emitted("long shifts and signed division", Model::I8086);
}

TEST(Emitters, CoverTheEnvironmentsOfTheX87) {
    for (const Model model : {Model::I386, Model::I486}) {
        expect_all_emitted("x87 environments", model);
    }
}

TEST(X87Masks, ChangeInEmittedCodeWithoutATrap) {
    for (const Model model : {Model::I8086, Model::I486}) {
        EXPECT_EQ(expect_all_emitted("conversions that mask and chop", model).traps, 0U);
    }
}

TEST(X87Masks, GiveTheMaskedResponseWhileTheyAreDeferred) {
    JitOptions options;
    options.threshold = 0;
    const Snippet snippet = find_snippet(GUEST("emitters"), "masked exceptions");
    EXPECT_GT(expect_same_as_interpreter(snippet, options).traps, 0U);
}

}  // namespace
}  // namespace turbo86::test
