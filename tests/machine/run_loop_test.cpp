#include <gtest/gtest.h>

#include "machine/system.h"
#include "support/error.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

constexpr FarPointer kCodeStart{0, 0x2000};

Settings counted_settings(u64 speed_hz = 0) {
    Settings settings;
    settings.deterministic = true;
    settings.speed_hz = speed_hz;
    settings.ends_at_halt = true;
    settings.timeout = 60 * kSecond;
    return settings;
}

/// Runs raw code, with INT 60h as a service of the test's own.
struct RunLoopRig {
    RunLoopRig(const Settings& settings, const std::vector<u8>& code,
               ServiceRom::Handler service = {})
        : system(settings) {
        system.start();
        hypercall = system.rom().add_interrupt_stub("INT 60h", std::move(service));
        Guest& guest = system.guest();
        guest.set_vector(0x60, hypercall);
        guest.write_bytes(kCodeStart.linear(), code);
        guest.set_segment(Ss, kCodeStart.segment);
        guest.sp() = 0x8000;
        guest.jump(kCodeStart);
    }

    System system;
    FarPointer hypercall;
};

TEST(RunLoop, GivesBothEnginesTheSameDeterministicRun) {
    const Ran jit = run_guest(GUEST("ticks"), {"--deterministic"});
    const Ran interpreter = run_guest(GUEST("ticks"), {"--deterministic", "--engine", "interp"});
    ASSERT_EQ(jit.out.size(), 10U) << jit.err;
    EXPECT_EQ(load_unaligned<u16>(jit.out.data()), 1995);
    EXPECT_EQ(jit.out[3], 12);  // The hour.
    EXPECT_EQ(jit.out, interpreter.out);
}

TEST(RunLoop, InterruptsABusyLoopByTheWallClock) {
    EXPECT_EQ(run_guest(GUEST("ticks"), {"--timeout", "30"}).status, 0);
}

TEST(RunLoop, FiresATimerAtItsInstruction) {
    RunLoopRig rig(counted_settings(), {0xFA, 0xEB, 0xFE});  // cli; jmp $
    u64 fired_at = 0;
    Timer timer(rig.system.bus().scheduler, [&] { fired_at = rig.system.cpu().counters.ticks; });
    timer.set(kMillisecond);
    EXPECT_EQ(rig.system.run(100'000).ending, Ending::None);
    EXPECT_EQ(fired_at, kDeterministicRate / 1000);
    EXPECT_EQ(rig.system.cpu().counters.ticks, 100'000U);
}

TEST(RunLoop, GivesTheCpuATurnBetweenTimersThatAreAlwaysDue) {
    RunLoopRig rig(counted_settings(), {0xFA, 0x40, 0x40, 0xF4});  // cli; inc ax; inc ax; hlt
    Timer timer(rig.system.bus().scheduler, [&] { timer.set(0); });
    timer.set(0);
    EXPECT_EQ(rig.system.run().ending, Ending::Halted);
}

TEST(RunLoop, SkipsIdleTimeWhenItIsCounted) {
    RunLoopRig rig(counted_settings(), {0xFB, 0xF4, 0xEB, 0xFD});  // sti; again: hlt; jmp again
    constexpr Nanoseconds kTenMinutes = 600 * kSecond;
    EXPECT_EQ(rig.system.run(kNoTickLimit, kTenMinutes).ending, Ending::None);
    EXPECT_EQ(rig.system.bus().scheduler.now(), kTenMinutes);
    EXPECT_LT(rig.system.cpu().counters.instructions, 1'000'000U);
}

TEST(RunLoop, NeverRunsAheadOfTheGivenSpeed) {
    const Nanoseconds before = host_time();
    RunLoopRig rig(counted_settings(1'000'000), {0xFA, 0xEB, 0xFE});
    rig.system.run(100'000);
    EXPECT_EQ(rig.system.bus().scheduler.now() / kMillisecond, 100U);
    EXPECT_GE(host_time() - before, 95 * kMillisecond);
}

TEST(RunLoop, RepeatsAWaitingServiceWhileInterruptsGoOn) {
    constexpr u32 kBiosTicks = 0x46C;
    u32 first_tick = 0;
    RunLoopRig rig(counted_settings(), {0xFA, 0xCD, 0x60, 0xF4}, [&] {
        const u32 tick = rig.system.guest().read<u32>(kBiosTicks);
        if (first_tick == 0) first_tick = tick;
        return tick == first_tick + 3 ? ServiceResult::Done : ServiceResult::Wait;
    });
    EXPECT_EQ(rig.system.run().ending, Ending::Halted);
    EXPECT_EQ(rig.system.guest().read<u32>(kBiosTicks), first_tick + 3);
    EXPECT_EQ(rig.system.cpu().state.eip, 4U);
}

TEST(RunLoop, DeliversTheFaultOfAServiceAtItsHypercall) {
    RunLoopRig rig(counted_settings(), {0xCD, 0x60, 0x58, 0xF4},  // int 60h; handler: pop ax; hlt
                   []() -> ServiceResult { throw Fault{Vector::GeneralProtection}; });
    Guest& guest = rig.system.guest();
    guest.set_vector(13, {2, kCodeStart.segment});
    EXPECT_EQ(rig.system.run().ending, Ending::Halted);
    EXPECT_EQ(guest.ax(), rig.hypercall.offset);
}

TEST(RunLoop, HoldsAnNmiBackUntilTheStackIsWhole) {
    // cli; mov ss, ax; mov sp, 4000h; jmp $; handler: hlt
    RunLoopRig rig(counted_settings(), {0xFA, 0x8E, 0xD0, 0xBC, 0x00, 0x40, 0xEB, 0xFE, 0xF4});
    Guest& guest = rig.system.guest();
    guest.set_vector(2, {8, kCodeStart.segment});
    guest.ax() = 0x3000;
    rig.system.run(2);
    rig.system.bus().cpu.pulse_nmi();
    EXPECT_EQ(rig.system.run().ending, Ending::Halted);
    EXPECT_EQ(guest.sp(), 0x4000 - 6);
}

TEST(System, FinishesEveryPartThoughOneFails) {
    const TempFolder folder;
    Settings settings;
    settings.program = folder.add(GUEST("echo"));
    std::string order;
    const Ran ran = run_system(folder, settings, "", [&](System& system) {
        system.after_finish([&] { order += "report"; });
        system.on_finish([] { throw Error("the disk is full"); });
        system.on_finish([&] { order += "first "; });
    });
    EXPECT_EQ(order, "first report");
    EXPECT_EQ(ran.err, "turbo86: the disk is full\n");
}

}  // namespace
}  // namespace turbo86::test
