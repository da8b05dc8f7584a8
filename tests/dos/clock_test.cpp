#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

class DosTime : public DosCalls {
protected:
    static constexpr u32 kTicksPerDay = 0x1800B0;

    void set_ticks(u32 ticks) {
        call({.ax = 0x0100, .cx = static_cast<u16>(ticks >> 16), .dx = static_cast<u16>(ticks)},
             0x1A);
    }
    /// Waits in the BIOS, while the timer runs.
    void wait_a_second() { call({.ax = 0x8600, .cx = 0x000F, .dx = 0x4240}, 0x15); }
    u16 month_and_day() { return call({.ax = 0x2A00}).dx; }
};

TEST_F(DosTime, TheTimeIsTheBiosTickCount) {
    EXPECT_EQ(call({.ax = 0x2C00}).cx, 12 << 8);
    set_ticks(0x118000);
    const Registers time = call({.ax = 0x2C00});
    EXPECT_EQ(std::tuple(time.cx, time.dx), std::tuple(17 << 8 | 29, 52 << 8 | 95));
    set_ticks(0);
    EXPECT_EQ(month_and_day(), 0x0101);
}

TEST_F(DosTime, SettingItSetsTheTickCountAndTheRealTimeClock) {
    call({.ax = 0x2D00, .cx = 6 << 8 | 15, .dx = 30 << 8});
    call({.ax = 0x2B00, .cx = 2003, .dx = 11 << 8 | 24});
    const Registers ticks = call({}, 0x1A);
    EXPECT_EQ(ticks.cx << 16 | ticks.dx, 410'192);  // 22,530 s at 18.2065 Hz.
    const Registers time = call({.ax = 0x0200}, 0x1A);
    EXPECT_EQ(std::tuple(time.cx, time.dx >> 8), std::tuple(0x0615, 0x30));
    const Registers date = call({.ax = 0x0400}, 0x1A);
    EXPECT_EQ(std::tuple(date.cx, date.dx), std::tuple(0x2003, 0x1124));
}

TEST_F(DosTime, TheDateMovesOnOnceAtMidnight) {
    set_ticks(kTicksPerDay - 2);
    wait_a_second();
    EXPECT_EQ(month_and_day(), 0x0102);
    EXPECT_EQ(call({.ax = 0x2C00}).cx, 0);
    EXPECT_EQ(call({}, 0x1A).al(), 0);
    EXPECT_EQ(month_and_day(), 0x0102);
}

TEST_F(DosTime, NoDayIsLostWhenAProgramTakesTheMidnightFlag) {
    call({.ax = 0x2D00, .cx = 23 << 8 | 59, .dx = 59 << 8 | 50});
    wait_a_second();
    EXPECT_EQ(call({}, 0x1A).al(), 1);
    EXPECT_EQ(month_and_day(), 0x0102);
}

TEST_F(DosTime, TicksThatNeverReachedTheCpuAreMadeUp) {
    Ports& ports = guest().bus().ports;
    const u32 mask = ports.in(0x21, 1);
    ports.out(0x21, 1, mask | 1);
    for (int second = 0; second < 5; ++second) wait_a_second();
    ports.out(0x21, 1, mask);
    wait_a_second();
    EXPECT_GE(call({.ax = 0x2C00}).dx >> 8, 5);
}

}  // namespace
}  // namespace turbo86::test
