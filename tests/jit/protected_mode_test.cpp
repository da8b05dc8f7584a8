// Segment loads and far transfers stay in emitted code, on the guests of protected_mode.asm.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/jit/rig.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

struct ProtectedRun {
    double translated_share = 0;
    u64 traps = 0;
};

/// Runs the guest until it stops, and expects what the interpreter makes of it.
ProtectedRun run_protected(std::string_view name, Stop expected_stop = Stop::Halt) {
    const std::vector<Snippet> snippets = read_snippets(GUEST("protected_mode"));
    const auto snippet = std::ranges::find(snippets, name, &Snippet::name);
    if (snippet == snippets.end()) throw std::runtime_error("no guest " + std::string(name));
    Loaded expected(*snippet);
    EXPECT_EQ(expected.interpreter.run(kNoTickLimit), expected_stop);

    Loaded guest(*snippet);
    JitOptions options;
    options.count = true;
    Jit jit(guest.cpu, guest.interpreter, options);
    EXPECT_EQ(jit.run(kNoTickLimit), expected_stop);
    EXPECT_TRUE(guest.state == expected.state);
    EXPECT_TRUE(std::ranges::equal(guest.ram(), expected.ram()));
    EXPECT_EQ(guest.cpu.counters.instructions, expected.cpu.counters.instructions);
    return {static_cast<double>(jit.statistics().translated_instructions) /
                static_cast<double>(guest.cpu.counters.instructions),
            jit.statistics().traps};
}

void expect_emitted(std::string_view name, double min_share = 0.95) {
    const ProtectedRun run = run_protected(name);
    EXPECT_GT(run.translated_share, min_share) << name;
    EXPECT_LT(run.traps, 20U) << name;
}

TEST(ExpandDownSegments, AreReachedByEmittedCode) {
    expect_emitted("data and stack expand down");
    expect_emitted("a small stack expands down");
}

TEST(SegmentLoads, OfEveryShapeStayInEmittedCode) {
    expect_emitted("DS takes segments of every shape in turn");
}

TEST(SegmentLoads, OfTheStackStayInEmittedCode) { expect_emitted("the stack changes its segment"); }

TEST(SegmentInspections, StayInEmittedCodeAndSeeChangedDescriptors) {
    expect_emitted("LAR and LSL look at a segment that changes");
}

TEST(SegmentViews, GrowWithTheirSegment) {
    expect_emitted("a segment grows while its alias does not");
}

TEST(SegmentViews, KeepTheLimitOfASmallerAlias) {
    EXPECT_GT(run_protected("an alias is used beyond its own limit", Stop::Shutdown).traps, 0U);
}

TEST(FarCalls, ToManySegmentsStayInEmittedCode) {
    expect_emitted("far calls go to 200 segments", 0.9);
}

TEST(FarCalls, ToCodeOfTheOtherSizeNeedNoInterpreter) {
    expect_emitted("32-bit code calls 16-bit code");
}

TEST(ChangesOfRing, NeedNoInterpreter) {
    expect_emitted("ring 3 calls its kernel by an interrupt");
    expect_emitted("ring 3 calls its kernel through a gate");
    expect_emitted("a monitor reflects the interrupts of V86 mode");
}

}  // namespace
}  // namespace turbo86::test
