#include <gtest/gtest.h>

#include "machine/system.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

struct SleepCounter final : RunLoopObserver {
    void chore_starting(Chore chore) override { sleeps += chore == Chore::Sleep ? 1 : 0; }
    int sleeps = 0;
};

/// How often the host slept while the guest waited for ticks in one of the loops of waits.asm.
int sleeps_during(const char* loop, bool counts_instructions = false) {
    const TempFolder folder;
    Settings settings;
    settings.program = folder.add(GUEST("waits"));
    settings.arguments = {loop};
    settings.jit.count = counts_instructions;
    SleepCounter counter;
    const Ran ran = run_system(folder, settings, "",
                               [&](System& system) { system.set_loop_observer(counter); });
    EXPECT_EQ(ran.status, 0) << ran.err;
    return counter.sleeps;
}

TEST(SpinWatch, SleepsThroughALoopThatOnlyWaits) { EXPECT_GT(sleeps_during("W"), 0); }

TEST(SpinWatch, SleepsThroughALoopThatCallsAFunctionForTheTime) {
    EXPECT_GT(sleeps_during("F"), 0);
}

TEST(SpinWatch, SleepsWhileInstructionsAreCountedToo) { EXPECT_GT(sleeps_during("W", true), 0); }

TEST(SpinWatch, RunsALoopThatCountsInARegister) { EXPECT_EQ(sleeps_during("R"), 0); }

TEST(SpinWatch, RunsALoopThatCountsOnItsStack) { EXPECT_EQ(sleeps_during("S"), 0); }

}  // namespace
}  // namespace turbo86::test
