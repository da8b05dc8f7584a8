#include <gtest/gtest.h>

#include <algorithm>

#include "cpu/model_names.h"
#include "cpu/undefined_flags.h"
#include "tests/interp/bench.h"

namespace turbo86::test {
namespace {

using enum Model;

TEST(Interpreter, AWordAtTheEndOfASegmentWrapsOrFaultsByModel) {
    const struct {
        CpuConfig config;
        int through_ds;
        int through_ss;
    } cases[] = {
        {{.model = I8086}, -1, -1},
        {{.model = I186}, -1, -1},
        {{.model = I286}, 13, 13},
        {{.model = I386}, 13, 12},
        {{.model = I486, .lenient_limits = true}, -1, -1},
    };
    for (const auto& it : cases) {
        Bench bench(it.config);
        bench.bus.memory.write_value<u8>(Bench::kData, 0x12);
        bench.run("A1 FF FF");
        EXPECT_EQ(bench.exception(), it.through_ds);
        EXPECT_EQ(bench.state.gpr[Eax], it.through_ds < 0 ? 0x1200U : 0U);
        bench.restart();
        bench.run("36 A3 FF FF");
        EXPECT_EQ(bench.exception(), it.through_ss);
    }
}

TEST(Interpreter, IpWrapsUpToThe286AndFaultsFromThe386) {
    for (const CpuConfig config : {CpuConfig{.model = I286}, CpuConfig{.model = I386},
                                   CpuConfig{.model = I386, .lenient_limits = true}}) {
        Bench bench(config);
        bench.put_code(hex("40"));
        bench.state.eip = 0xFFFF;
        bench.run("90", 2);
        const bool wraps = config.model == I286 || config.lenient_limits;
        EXPECT_EQ(bench.exception(), wraps ? -1 : 13);
        EXPECT_EQ(bench.state.gpr[Eax], wraps ? 1U : 0U);
    }
}

TEST(Interpreter, AnInstructionThatFaultsHasChangedNothing) {
    const struct {
        const char* bytes;
        u32 esp;
    } cases[] = {
        {"8F 06 FF FF", 0x8000},              // pop [0FFFFh]
        {"66 60", 0x000E},                    // pushad
        {"61", 0xFFF5},                       // popa
        {"66 C8 00 00 04", 0x000E},           // enter 0, 4
        {"66 9A 00 00 01 00 00 10", 0x8000},  // call 1000h:10000h
        {"C4 06 FD FF", 0x8000},              // les ax, [0FFFDh]
        {"0F C1 06 FF FF", 0x8000},           // xadd [0FFFFh], ax
        {"0F 01 06 FC FF", 0x8000},           // sgdt [0FFFCh]
        {"66 E2 F0", 0x8000},                 // loop to below 0
    };
    for (const auto& [bytes, esp] : cases) {
        Bench bench(I486);
        bench.state.gpr = {1, 2, 3, 4, esp, 6, 7, 8};
        const CpuState before = bench.state;
        bench.run(bytes);
        EXPECT_GE(bench.exception(), 12) << bytes;
        bench.run("CF");
        EXPECT_TRUE(bench.state == before) << bytes;
        std::vector<u8> segment(0x10000);
        bench.bus.memory.read(Bench::kData, segment);
        std::fill_n(segment.begin() + esp - 6, 6, 0);  // The handler's frame.
        EXPECT_EQ(std::ranges::count(segment, 0), 0x10000) << bytes;
    }
}

TEST(Interpreter, AStoreIsSeenByTheVeryNextInstruction) {
    Bench bench(I8086);
    bench.run("2E FE 06 06 00 B0 00 EB F7", 9);  // inc byte [cs:6]; mov al, 0; jmp back
    EXPECT_EQ(bench.state.gpr[Eax], 3U);
}

TEST(Interpreter, TheSameBytesAreOtherCodeInA32BitSegment) {
    Bench bench(I386);
    bench.run("B8 01 02 03 04");
    bench.restart();
    bench.state.segment[Cs].attributes |= attribute::kBig;
    bench.interpreter.step();
    EXPECT_EQ(bench.state.gpr[Eax], 0x04030201U);
}

TEST(Interpreter, An8086RunsThroughAnyNumberOfPrefixes) {
    Bench bench(I8086);
    std::vector<u8> code(1000, 0x26);
    code.insert(code.end(), {0x40, 0xF4});
    bench.put_code(code);
    EXPECT_EQ(bench.interpreter.run(1000), Stop::Halt);
    EXPECT_EQ(bench.state.gpr[Eax], 1U);
}

TEST(Interpreter, AnInterruptWaitsForTheInstructionAfterAShadow) {
    for (const auto& [bytes, eip] : {std::pair{"FB 90 90", 2U},
                                     {"FB FB 90", 2U},
                                     {"FB 8E D0 90 90", 4U},
                                     {"FB 17 90 90", 3U},
                                     {"FB 8E D8 90", 3U}}) {
        Bench bench(I486);
        bench.bus.cpu.intr = true;
        bench.run(bytes, 10);
        EXPECT_EQ(bench.state.eip, eip) << bytes;
    }
}

TEST(Interpreter, ASingleStepTakesInOneRoundOfARepAndTheInstructionAfterMovSs) {
    for (const auto& [bytes, count, eip] :
         {std::tuple{"90 90", 1, 1}, {"F3 AA", 1, 0}, {"8E D0 90 90", 2, 3}}) {
        Bench bench(I386);
        bench.state.gpr[Eax] = Bench::kDataSegment;
        bench.state.gpr[Ecx] = 5;
        bench.state.eflags |= flag::kTrap;
        EXPECT_TRUE(bench.interpreter.checks_every_instruction());
        bench.run(bytes, count);
        EXPECT_EQ(bench.exception(), 1) << bytes;
        EXPECT_EQ(bench.stack_word(0), eip) << bytes;
        EXPECT_EQ(bench.state.gpr[Ecx], eip == 0 ? 4U : 5U) << bytes;
    }
}

TEST(Interpreter, ALongRepReturnsToTheLoopInBetween) {
    Bench bench(I386);
    bench.state.segment[Ds].limit = ~0U;
    bench.state.gpr[Ecx] = kMaxRepeats + 5;
    bench.run("67 F3 AC");
    EXPECT_EQ(std::pair(bench.state.eip, bench.state.gpr[Ecx]), std::pair(0U, 5U));
}

TEST(Interpreter, DivisionLeavesTheFlagsAloneOnlyOnThe6x86) {
    for (const Model model : kAllModels) {
        Bench bench(model);
        bench.run("B8 05 00 B3 02 F9 F6 F3", 4);
        EXPECT_EQ(bench.state.eflags & flag::kArithmetic,
                  model == Cyrix6x86 ? flag::kCarry : kFlagsAfterDivision);
    }
}

TEST(Interpreter, The286MissesTheOverflowOfAFewByteDivisions) {
    Bench bench(I286);
    bench.run("B8 C1 81 B3 7C F6 FB", 3);
    EXPECT_EQ(bench.state.gpr[Eax], 0xC180U);
    bench.run("B8 41 81 F6 FB", 2);
    EXPECT_EQ(bench.exception(), 0);
}

TEST(Interpreter, AFaultWithNoRoomForItsFrameShutsDown) {
    Bench bench(I386);
    bench.state.gpr[Esp] = 1;
    EXPECT_EQ(bench.run("50"), Stop::Shutdown);
    EXPECT_EQ(bench.exception(), 12);
}

TEST(Interpreter, AnEmptyVectorTableShutsDown) {
    for (const Model model : {I286, Pentium}) {
        Bench bench(model);
        bench.state.idtr.limit = 0;
        EXPECT_EQ(bench.run("CC"), Stop::Shutdown);
    }
}

TEST(Interpreter, ASegmentThatWasNullWorksAgainInRealMode) {
    Bench bench(I386);
    bench.state.cr0 |= cr0::kProtectedMode;
    bench.run("8E D8 0F 22 C0 8E D8 A1 02 00",
              4);  // mov ds, ax; mov cr0, eax; mov ds, ax; mov ax, [2]
    EXPECT_EQ(bench.state.gpr[Eax], Bench::kHandlers);
}

TEST(Interpreter, AHypercallWorksAtAnyPrivilege) {
    Bench bench({.hypercalls_start = Bench::kCode, .hypercalls_size = 1});
    bench.state.cr0 |= cr0::kProtectedMode;
    bench.state.cpl = 3;
    EXPECT_EQ(bench.run("F4"), Stop::Service);
    bench.run("F4");
    EXPECT_EQ(bench.exception(), 13);
}

/// Lets the interpreter enter so many blocks, and stops it before the next.
class BlockCountdown final : public BlockObserver {
public:
    explicit BlockCountdown(unsigned blocks) : left_(blocks) {}
    bool should_stop_at(u32 /*linear*/) override { return left_-- == 0; }

private:
    unsigned left_;
};

TEST(Interpreter, ABlockEndsAtABranchEvenIfItIsNotTaken) {
    Bench bench(I486);
    bench.put_code(hex("40 74 10 40"));
    BlockCountdown countdown(0);
    EXPECT_EQ(bench.interpreter.run_blocks(kNoTickLimit, countdown), Stop::None);
    EXPECT_EQ(bench.state.eip, 3U);
    EXPECT_EQ(bench.cpu.counters.instructions, 2U);
}

TEST(Interpreter, RunsBlocksUntilTheObserverStopsIt) {
    Bench bench(I486);
    bench.put_code(hex("40 EB FD"));  // inc ax; jmp to it
    BlockCountdown countdown(5);
    EXPECT_EQ(bench.interpreter.run_blocks(kNoTickLimit, countdown), Stop::None);
    EXPECT_EQ(bench.state.eip, 0U);
    EXPECT_EQ(bench.cpu.counters.instructions, 12U);
}

TEST(Interpreter, RunsMoreInstructionsThanItsDecodeCacheHolds) {
    constexpr u32 kInstructions = 70'000;
    constexpr u32 kLaps = 4;
    Bench bench(I486);
    Segment& code = bench.state.segment[Cs];
    code = {.base = kMiB, .limit = ~0U, .attributes = attribute::kRealMode | attribute::kBig};
    for (u32 i = 0; i < kInstructions; ++i) {
        bench.bus.memory.write_value<u8>(code.base + 5 * i, 0x05);  // ADD EAX, i
        bench.bus.memory.write_value(code.base + 5 * i + 1, i);
    }
    for (u32 lap = 1; lap <= kLaps; ++lap) {
        bench.state.eip = 0;
        bench.interpreter.run(u64{lap} * kInstructions);
    }
    EXPECT_EQ(bench.state.gpr[Eax], kLaps * (kInstructions / 2) * (kInstructions - 1));
}

TEST(Interpreter, ASingleStepDoesOneRoundOfARepeatOverPlainMemory) {
    for (const char* bytes : {"F3 AA", "F3 A4"}) {
        Bench bench(I486);
        bench.run("AA");  // The TLB now has the page.
        bench.state.gpr[Ecx] = 100;
        bench.state.set_flag(flag::kTrap, true);
        bench.run(bytes);
        EXPECT_EQ(bench.exception(), 1) << bytes;
        EXPECT_EQ(bench.state.gpr[Ecx], 99U) << bytes;
    }
}

TEST(Interpreter, AnObserverSeesEachInstructionBeforeItRuns) {
    struct Log final : InstructionObserver {
        void before_instruction(const Instruction& /*in*/, std::span<const u8> bytes) override {
            seen.insert(seen.end(), bytes.begin(), bytes.end());
        }
        std::vector<u8> seen;
    } log;
    Bench bench(I486);
    bench.cpu.observer = &log;
    bench.run("40 2E C6 06 02 00 00", 2);
    EXPECT_EQ(log.seen, hex("40 2E C6 06 02 00 00"));
}

TEST(Interpreter, ClocksFollowRoundsCountsAndTakenBranches) {
    for (const auto& [bytes, clocks] : {std::pair{"F3 A4", 9 + 3 * 17},
                                        {"D3 E0", 8 + 3 * 4},
                                        {"74 00", 4},
                                        {"75 00", 16},
                                        {"E2 00", 17}}) {
        Bench bench({.model = I8086, .counts_clocks = true});
        bench.state.gpr[Ecx] = 3;
        bench.run(bytes);
        EXPECT_EQ(bench.cpu.counters.ticks, clocks) << bytes;
    }
}

TEST(Interpreter, WhileClocksCountARepPausesForFreeUnlessItMayOverwriteItself) {
    for (const u32 base : {Bench::kData, Bench::kCode}) {
        Bench bench({.model = I8086, .counts_clocks = true});
        bench.state.segment[Es].base = base;
        bench.state.gpr[Ecx] = 100;
        bench.run("F3 AA");
        EXPECT_EQ(bench.state.gpr[Ecx] != 0, base == Bench::kData);
        while (bench.state.gpr[Ecx] != 0) bench.interpreter.step();
        EXPECT_EQ(bench.cpu.counters.ticks, 9U + 100 * 10);
    }
}

TEST(Interpreter, TheTimeStampFollowsTheClockIfItHasARate) {
    Bench bench({.model = Pentium, .time_stamp_mhz = 200});
    bench.run("0F 31");
    EXPECT_EQ(bench.state.gpr[Eax], 200'000U);
}

TEST(Interpreter, APentiumResumesFromSmmWithWhatItsHandlerLeftInTheSaveArea) {
    Bench bench(Pentium);
    bench.state.cr0 |= cr0::kProtectedMode;
    bench.state.cpl = 3;
    CpuState expected = bench.state;
    expected.gpr[Eax] = 7;
    // mov byte [cs:0FFD0h], 7; inc bx; rsm
    bench.bus.memory.write(0x38000, hex("2E C6 06 D0 FF 07 43 0F AA"));
    bench.interpreter.deliver_smi();
    EXPECT_TRUE(bench.state.is_real_mode());
    bench.interpreter.run(3);
    EXPECT_TRUE(bench.state == expected);
}

TEST(Interpreter, A386LoadsHiddenSegmentBasesByLoadall) {
    Bench bench(I386);
    const auto put = [&](u32 offset, u32 value) {
        bench.bus.memory.write_value(Bench::kData + offset, value);
    };
    put(0x08, 0x100);   // EIP
    put(0x20, 0x4321);  // EDX
    put(0x44, 0x1234);  // DS
    for (const auto& [cache, base] : {std::pair{0x9CU, kMiB}, {0xB4U, Bench::kCode}}) {
        put(cache, 0x9300);
        put(cache + 4, base);
        put(cache + 8, ~0U);
    }
    bench.run("0F 07");
    bench.run("67 89 15 00 00 02 00");  // mov [20000h], dx
    EXPECT_EQ(bench.bus.memory.read<u16>(kMiB + 0x20000), 0x4321);
    EXPECT_EQ(bench.state.segment[Ds].selector, 0x1234);
}

TEST(Interpreter, TheTestRegistersFindWhatWasPutInTheTlb) {
    Bench bench(I386);
    const auto command = [&](u32 tr7, u32 tr6) {
        bench.state.gpr[Eax] = tr7;
        bench.state.gpr[Ecx] = tr6;
        bench.run("0F 26 F8 0F 26 F1 0F 24 F8", 3);
        return bench.state.gpr[Eax];
    };
    command(0xABCDE018, 0x12345D40);
    EXPECT_EQ(command(0, 0x12345D41), 0xABCDE018);
    EXPECT_EQ(command(0, 0x12345B41), 0U);  // Asks for a clean page.
    EXPECT_EQ(command(0, 0x22345D41), 0U);
}

}  // namespace
}  // namespace turbo86::test
