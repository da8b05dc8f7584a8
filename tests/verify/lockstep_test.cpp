#include "verify/lockstep.h"

#include <gtest/gtest.h>

#include "machine/system.h"
#include "tests/support/run.h"
#include "tests/verify/faulty_engine.h"
#include "verify/reproducer.h"

namespace turbo86::test {
namespace {

/// Runs busy.com in lockstep with a faulty leader. Replays get `replay_bug`.
std::optional<verify::Finding> diff_busy_guest(const InjectedBug& bug,
                                               const InjectedBug& replay_bug) {
    const TempFolder folder;
    const MemoryFile streams;
    Settings settings;
    settings.program = folder.add(GUEST("busy"));
    settings.folder = folder.path();
    settings.streams.fill(streams.descriptor());
    settings.deterministic = true;
    System system(settings);
    Interpreter& interpreter = system.engines().interpreter();
    FaultyEngine leader(system.cpu(), interpreter, bug);
    verify::Lockstep lockstep(system.cpu(), interpreter, leader, system.engines().jit_options(),
                              with_slip(replay_bug));
    system.engines().replace(lockstep);
    try {
        system.run();
        lockstep.finish();
    } catch (const verify::Lockstep::Divergence&) {
        return lockstep.explain();
    }
    return {};
}

void no_slip(Cpu&, const Instruction&, u64) {}

struct LockstepFault {
    const char* name;
    void (*harm)(Cpu&);
    const char* named_in_report;
};

const LockstepFault kLockstepFaults[] = {
    {"Register", [](Cpu& cpu) { cpu.state.gpr[Edi] ^= 0x10000; }, "edi"},
    {"SegmentCache", [](Cpu& cpu) { cpu.state.segment[Gs].limit = 5; }, "gs.limit"},
    {"ControlRegister", [](Cpu& cpu) { cpu.state.cr2 = 5; }, "cr2"},
    {"Coprocessor", [](Cpu& cpu) { cpu.fpu.image().stack[3][0] ^= 1; }, "st3"},
    {"PortTraffic", [](Cpu& cpu) { cpu.ports->out(0x80, 1, 5); }, "write port 80: 05"},
    {"StrayStore", [](Cpu& cpu) { cpu.bus.memory.unchecked_backing()[0x345678] = 0x5A; },
     "memory 345678"},
};

class LockstepFinds : public testing::TestWithParam<LockstepFault> {};

TEST_P(LockstepFinds, TheFirstWrongInstructionAndSavesItAlone) {
    const InjectedBug bug = after(Op::Neg, GetParam().harm);
    const auto finding = diff_busy_guest(bug, bug);
    ASSERT_TRUE(finding.has_value());
    const verify::Finding found = finding.value_or(verify::Finding{});
    const std::string_view blamed = std::string_view(found.report).substr(found.report.find("=>"));
    EXPECT_TRUE(contains(blamed.substr(0, blamed.find('\n')), "neg di")) << found.report;
    EXPECT_TRUE(contains(found.report, GetParam().named_in_report)) << found.report;
    EXPECT_LE(found.instructions, 2U);
    EXPECT_LT(found.reproducer.size(), 4000U);

    const verify::Recording recording = verify::parse_reproducer(found.reproducer, "test");
    EXPECT_TRUE(verify::isolating_checker(with_slip(bug))(recording, {}).fails());
    EXPECT_FALSE(verify::isolating_checker(with_slip(no_slip))(recording, {}).fails());
}

INSTANTIATE_TEST_SUITE_P(Wrong, LockstepFinds, testing::ValuesIn(kLockstepFaults),
                         [](const auto& row) { return row.param.name; });

TEST(Lockstep, FindsNothingInAnEngineWithoutFault) {
    EXPECT_FALSE(diff_busy_guest(no_slip, no_slip));
}

TEST(Lockstep, RewindsTheLeaderForAFaultThatNeedsItsHistory) {
    const auto finding = diff_busy_guest(after(Op::Neg, kLockstepFaults[0].harm), no_slip)
                             .value_or(verify::Finding{});
    EXPECT_EQ(finding.instructions, 0U);
    EXPECT_TRUE(contains(finding.report, "neg di")) << finding.report;
    EXPECT_TRUE(contains(finding.report, "edi")) << finding.report;
}

TEST(Lockstep, StillReportsADifferenceThatNeverComesBack) {
    bool first = true;
    const InjectedBug once =
        after(Op::Neg, [&](Cpu& cpu) { cpu.state.cr2 += std::exchange(first, false); });
    const auto finding = diff_busy_guest(once, no_slip).value_or(verify::Finding{});
    EXPECT_TRUE(contains(finding.report, "not in a replay")) << finding.report;
    EXPECT_TRUE(contains(finding.report, "cr2")) << finding.report;
}

TEST(DiffCommand, PassesOnTheStatusAndTouchesFilesAndConsoleOnce) {
    const TempFolder folder;
    const Ran ran = run_command(
        folder, {"diff", "--jit-threshold", "1", "--display", "none", folder.add(GUEST("busy"))});
    EXPECT_EQ(ran.status, 7) << ran.err;
    EXPECT_EQ(ran.out, "done");
    EXPECT_EQ(folder.read("XOUT.TXT"), std::string(200, 'X'));
    EXPECT_TRUE(contains(ran.err, "no difference in")) << ran.err;
    EXPECT_FALSE(contains(ran.err, "(0 of them translated)")) << ran.err;
}

TEST(DiffCommand, TracesTheSameAsARunDoes) {
    const TempFolder folder;
    const std::string program = folder.add(GUEST("busy"));
    for (const char* verb : {"run", "diff"}) {
        const Ran ran = run_command(
            folder, {verb, "--deterministic", "--display", "none", "--trace", verb, program});
        EXPECT_EQ(ran.status, 7) << ran.err;
    }
    const std::string trace = folder.read("run");
    EXPECT_TRUE(trace == folder.read("diff"));
    const std::size_t line = trace.find("mov ax, 0x251C");
    ASSERT_NE(line, std::string::npos);
    EXPECT_TRUE(trace.substr(line, trace.find('\n', line) - line).ends_with("; eax=0000251C"));
}

TEST(JitSwitches, AreListedAndEachLeavesTheRunRight) {
    const TempFolder folder;
    const std::string program = folder.add(GUEST("busy"));
    const Ran list = run_command(folder, {"--jit-without", "list"});
    std::string all;
    for (const JitFeature& feature : jit_features()) {
        EXPECT_TRUE(contains(list.out, feature.name));
        all += (all.empty() ? "" : ",") + std::string(feature.name);
    }
    const Ran ran =
        run_command(folder, {"diff", "--display", "none", "--jit-without", all, program});
    EXPECT_EQ(ran.status, 7);
    EXPECT_TRUE(contains(ran.err, "(0 of them translated)")) << ran.err;

    const Ran unknown = run_command(folder, {"--jit-without", "linking,magic", program});
    EXPECT_EQ(unknown.status, 125);
    EXPECT_TRUE(contains(unknown.err, "no feature 'magic'")) << unknown.err;
}

}  // namespace
}  // namespace turbo86::test
