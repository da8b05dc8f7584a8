#include <gtest/gtest.h>

#include <csignal>

#include "tests/support/run.h"
#include "tests/verify/faulty_engine.h"
#include "verify/fuzz/campaign.h"
#include "verify/reproducer.h"

namespace turbo86::test {
namespace {

void spin_for_ever(Cpu& cpu) {
    for (;;) cpu.bus.cpu.exit_request.raise();
}

struct FuzzFault {
    const char* name;
    InjectedBug bug;
    const char* named_in_report;
};

std::vector<FuzzFault> fuzz_faults() {
    return {
        {"Flag", after(Op::Shld, [](Cpu& cpu) { cpu.state.eflags ^= flag::kAdjust; }), "eflags.AF"},
        {"StrayStore",
         after(Op::Xlat, [](Cpu& cpu) { cpu.bus.memory.unchecked_backing()[0x15000] ^= 1; }),
         "memory 15000"},
        {"LostShadow", after(Op::Sti, [](Cpu& cpu) { cpu.state.interrupt_shadow = false; }), "sti"},
        {"FaultAddress", [](Cpu& cpu, const Instruction&, u64) { cpu.state.cr2 &= ~1U; }, "cr2"},
        {"HotCodeOnly",
         [](Cpu& cpu, const Instruction& instruction, u64 runs) {
             if (instruction.op == Op::Adc && runs > 20) cpu.state.gpr[Esi] ^= 1;
         },
         "adc"},
        {"Crash", after(Op::Neg, [](Cpu&) { std::raise(SIGKILL); }), "crashes (Killed)"},
        {"Hang", after(Op::Lea, spin_for_ever), "hangs"},
    };
}

class FuzzerFinds : public testing::TestWithParam<FuzzFault> {};

TEST_P(FuzzerFinds, TheFaultAndShrinksIt) {
    verify::Campaign campaign;
    campaign.cases = {0, 20'000};
    campaign.make_subject = with_slip(GetParam().bug);
    verify::Finding finding;
    u64 failing_case = 0;
    campaign.on_failure = [&](u64 number, const verify::Finding& found) {
        failing_case = number;
        finding = found;
    };
    // A campaign goes on past failures that do not shrink far, so the last one is the small one.
    ASSERT_GE(run_campaign(campaign).failed, 1U);
    EXPECT_TRUE(contains(finding.report, GetParam().named_in_report)) << finding.report;
    EXPECT_GE(finding.instructions, 1U);
    EXPECT_LE(finding.instructions, 10U) << finding.report;

    const verify::Recording recording = verify::parse_reproducer(finding.reproducer, "test");
    EXPECT_TRUE(verify::isolating_checker(campaign.make_subject)(recording, {}).fails());
    EXPECT_FALSE(
        verify::isolating_checker(verify::make_interpreter_subject)(recording, {}).fails());

    if (contains(finding.report, "hangs")) return;
    const std::string reproducer = finding.reproducer;
    campaign.cases = {failing_case, failing_case + 1};
    EXPECT_EQ(run_campaign(campaign).failed, 1U);
    EXPECT_EQ(finding.reproducer, reproducer);
}

INSTANTIATE_TEST_SUITE_P(Planted, FuzzerFinds, testing::ValuesIn(fuzz_faults()),
                         [](const auto& row) { return row.param.name; });

TEST(FuzzShards, CoverTheCampaignWithoutOverlap) {
    for (const u64 count : {1, 3, 7, 200}) {
        u64 next = 5;
        for (u64 index = 0; index < count; ++index) {
            const verify::CaseRange shard = verify::CaseRange{5, 105}.shard(index, count);
            EXPECT_EQ(shard.first, next);
            EXPECT_LE(shard.end - shard.first, 100 / count + 1);
            next = shard.end;
        }
        EXPECT_EQ(next, 105U);
    }
}

TEST(FuzzShards, RunEachCaseOnceAcrossTheEndOfARound) {
    verify::Campaign campaign;
    campaign.make_subject = verify::make_interpreter_subject;
    const auto instructions_in = [&](verify::CaseRange cases) {
        campaign.cases = cases;
        const verify::CampaignResult result = run_campaign(campaign);
        EXPECT_EQ(result.passed, cases.end - cases.first);
        return result.instructions;
    };
    const verify::CaseRange whole{verify::kCasesPerRound - 130, verify::kCasesPerRound + 20};
    EXPECT_EQ(instructions_in(whole),
              instructions_in(whole.shard(0, 2)) + instructions_in(whole.shard(1, 2)));
}

TEST(FuzzCommand, FindsNothingWrongWithTheJit) {
    const TempFolder folder;
    const Ran ran =
        run_command(folder, {"fuzz", "--seed", "86", "--cases", "8000", "--coverage", "forms"});
    EXPECT_EQ(ran.status, 0);
    EXPECT_TRUE(ran.out.ends_with("\n8000 passed, 0 failed\n")) << ran.out;
    EXPECT_FALSE(contains(ran.out, " 0%")) << "a model or mode is left out:\n" << ran.out;
    EXPECT_FALSE(contains(ran.out, "at least 0 ")) << ran.out;
    EXPECT_TRUE(contains(folder.read("forms"), "\n0F A4\tshld\to16,a16="));
}

TEST(FuzzCommand, NamesABadOption) {
    const TempFolder folder;
    const std::pair<Words, const char*> rows[] = {
        {{"fuzz", "--shard", "3"}, "--shard"},   {{"fuzz", "--shard", "5/4"}, "--shard"},
        {{"fuzz", "--shard", "0/0"}, "--shard"}, {{"fuzz", "--cases", "many"}, "--cases"},
        {{"fuzz", "--cpu", "z80"}, "--cpu"},     {{"fuzz", "PROGRAM"}, "PROGRAM"},
    };
    for (const auto& [arguments, named] : rows) {
        const Ran ran = run_command(folder, arguments);
        EXPECT_EQ(ran.status, 125);
        EXPECT_TRUE(contains(ran.err, named)) << ran.err;
    }
}

}  // namespace
}  // namespace turbo86::test
