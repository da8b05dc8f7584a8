#include <gtest/gtest.h>

#include "machine/system.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

/// How often the host slept while the guest waited for ticks in one of the loops of waits.asm.
int sleeps_during(const char* loop) {
    const TempFolder folder;
    Settings settings;
    settings.program = folder.add(GUEST("waits"));
    settings.arguments = {loop};
    int sleeps = 0;
    const Ran ran = run_system(folder, settings, "", [&](System& system) {
        system.actions().idle = [&sleeps, idle = system.actions().idle] {
            ++sleeps;
            idle();
        };
    });
    EXPECT_EQ(ran.status, 0) << ran.err;
    return sleeps;
}

TEST(SpinWatch, SleepsThroughALoopThatOnlyWaits) { EXPECT_GT(sleeps_during("W"), 0); }

TEST(SpinWatch, SleepsThroughALoopThatCallsAFunctionForTheTime) {
    EXPECT_GT(sleeps_during("F"), 0);
}

TEST(SpinWatch, RunsALoopThatCountsInARegister) { EXPECT_EQ(sleeps_during("R"), 0); }

TEST(SpinWatch, RunsALoopThatCountsOnItsStack) { EXPECT_EQ(sleeps_during("S"), 0); }

}  // namespace
}  // namespace turbo86::test
