// The timer tick, the real-time clock's interrupt, the bell, and INT 1Ah.

#include "bios/context.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

constexpr u32 kTicksPerDay = 0x1800B0;
constexpr u8 kSpeakerBits = 0x03;

struct CounterSetting {
    u8 control;
    u16 port;
    u16 count;
};

constexpr CounterSetting kTickCounter{0x36, Pit::kCounter0, 0};
constexpr CounterSetting kRefreshCounter{0x74, Pit::kCounter1, 18};
constexpr CounterSetting kBeepCounter{0xB6, Pit::kCounter2, 1331};  // 896 Hz.

void load_counter(Ports& ports, const CounterSetting& setting) {
    ports.out(Pit::kControl, 1, setting.control);
    ports.out(setting.port, 1, setting.count & 0xFF);
    ports.out(setting.port, 1, setting.count >> 8);
}

/// Returns the ticks that were never delivered because the host stood still, as in a wait for a
/// pipe. The timer itself makes up for half a second, and DOS's clock would lag by the rest for
/// good.
u32 lost_ticks(BiosContext& bios, const LastTick& now) {
    constexpr Nanoseconds kMadeUpByTimer = 500 * kMillisecond;
    constexpr u64 kMaxIrqsInStall = 4;  // More mean that a program has kept the ticks to itself.
    const LastTick& last = bios.last_tick;
    if (now.time - last.time <= kMadeUpByTimer || now.count != last.count ||
        now.irqs_so_far - last.irqs_so_far > kMaxIrqsInStall) {
        return 0;
    }
    return pit_ticks_at(now.time - last.time - kMadeUpByTimer) >> 16;
}

void count_tick(BiosContext& bios) {
    LastTick now{bios.bus.scheduler.now(), bios.board.pic.acknowledged_count(),
                 bios.data.get(bda::kTicks)};
    const u32 lost = lost_ticks(bios, now);
    now.count += 1 + lost;
    if (now.count >= kTicksPerDay) {
        now.count = lost == 0 ? 0 : now.count % kTicksPerDay;
        bios.data.set(bda::kPassedMidnight, 1);
    }
    bios.data.set(bda::kTicks, now.count);
    bios.last_tick = now;
    // Some games time themselves by the floppy motor's countdown.
    const u8 motor = bios.data.get(bda::kMotorTimeout);
    if (motor != 0) bios.data.set(bda::kMotorTimeout, motor - 1);
}

/// Serves the real-time clock's IRQ. Leaves the carry set if the alarm has rung.
void acknowledge_clock(BiosContext& bios) {
    Cmos& clock = bios.board.cmos;
    const u8 causes = clock.read(cmos::StatusC) & clock.read(cmos::StatusB);
    bios.guest.state().set_flag(flag::kCarry, (causes & cmos::kAlarmInterrupt) != 0);
}

void get_ticks(BiosContext& bios) {
    const u32 ticks = bios.data.get(bda::kTicks);
    bios.guest.cx() = ticks >> 16;
    bios.guest.dx() = ticks;
    bios.guest.al() = bios.data.get(bda::kPassedMidnight);
    bios.data.set(bda::kPassedMidnight, 0);
    if (bios.idle_detector.is_idle_after_empty_poll()) bios.result = ServiceResult::Idle;
}

void set_ticks(BiosContext& bios) {
    bios.data.set(bda::kTicks, u32{bios.guest.cx()} << 16 | bios.guest.dx());
    bios.data.set(bda::kPassedMidnight, 0);
}

void change_clock_status(Cmos& clock, u8 bits, bool on) {
    const u8 status = clock.read(cmos::StatusB);
    clock.write(cmos::StatusB, on ? status | bits : status & ~bits);
}

/// The clock's registers that go with CH, CL, DH and, if there is a fourth, DL.
using ClockFields = std::initializer_list<cmos::Index>;

void read_clock(BiosContext& bios, ClockFields fields) {
    u32 value = 0;
    u32 earlier = 0;
    do {  // Read again if a second has ended in the middle.
        earlier = value;
        value = 0;
        for (int shift = 24; const cmos::Index index : fields) {
            value |= u32{bios.board.cmos.read(index)} << shift;
            shift -= 8;
        }
    } while (value != earlier);
    bios.guest.cx() = value >> 16;
    bios.guest.dx() = value;
}

void write_clock(BiosContext& bios, ClockFields fields) {
    const u32 value = u32{bios.guest.cx()} << 16 | bios.guest.dx();
    change_clock_status(bios.board.cmos, cmos::kHalted, true);
    for (int shift = 24; const cmos::Index index : fields) {
        bios.board.cmos.write(index, value >> shift);
        shift -= 8;
    }
    change_clock_status(bios.board.cmos, cmos::kHalted, false);
}

void get_clock_time(BiosContext& bios) {
    read_clock(bios, {cmos::Hour, cmos::Minute, cmos::Second});
    bios.guest.dl() = bios.board.cmos.read(cmos::StatusB) & cmos::kDaylightSaving;
}

void set_clock_time(BiosContext& bios) {
    write_clock(bios, {cmos::Hour, cmos::Minute, cmos::Second});
    change_clock_status(bios.board.cmos, cmos::kDaylightSaving, (bios.guest.dl() & 1) != 0);
}

void get_clock_date(BiosContext& bios) {
    read_clock(bios, {cmos::Century, cmos::Year, cmos::Month, cmos::Day});
}

void set_clock_date(BiosContext& bios) {
    write_clock(bios, {cmos::Century, cmos::Year, cmos::Month, cmos::Day});
}

void set_alarm(BiosContext& bios) {
    Cmos& clock = bios.board.cmos;
    if ((clock.read(cmos::StatusB) & cmos::kAlarmInterrupt) != 0) return bios.set_carry(true);
    write_clock(bios, {cmos::AlarmHour, cmos::AlarmMinute, cmos::AlarmSecond});
    clock.read(cmos::StatusC);
    change_clock_status(clock, cmos::kAlarmInterrupt, true);
    bios.bus.ports.out(Pic::kSlaveData, 1, bios.bus.ports.in(Pic::kSlaveData, 1) & ~1U);
}

void cancel_alarm(BiosContext& bios) {
    change_clock_status(bios.board.cmos, cmos::kAlarmInterrupt, false);
}

constexpr BiosCall kClockCalls[] = {
    {0x00, get_ticks},      {0x01, set_ticks},      {0x02, get_clock_time}, {0x03, set_clock_time},
    {0x04, get_clock_date}, {0x05, set_clock_date}, {0x06, set_alarm},      {0x07, cancel_alarm},
};

void clock_service(BiosContext& bios) {
    bios.set_carry(false);
    // The other functions are probes for a PCI bus, a Tandy's sound and the like.
    if (!dispatch(bios, kClockCalls, bios.guest.ah())) bios.set_carry(true);
}

}  // namespace

void set_up_timer(Ports& ports) {
    for (const auto& setting : {kTickCounter, kRefreshCounter, kBeepCounter})
        load_counter(ports, setting);
    ports.out(Pit::kSystemControl, 1, 0);
}

void set_ticks_from_clock(BiosContext& bios) {
    const u32 ticks = pit_ticks_at(bios.board.cmos.time_of_day()) >> 16;
    bios.last_tick = {bios.bus.scheduler.now(), bios.board.pic.acknowledged_count(),
                      std::min(ticks, kTicksPerDay - 1)};
    bios.data.set(bda::kTicks, bios.last_tick.count);
}

void ring_bell(BiosContext& bios) {
    Ports& ports = bios.bus.ports;
    load_counter(ports, kBeepCounter);
    ports.out(Pit::kSystemControl, 1, ports.in(Pit::kSystemControl, 1) | kSpeakerBits);
    bios.bell_timer.set_after(200 * kMillisecond);
}

void silence_bell(BiosContext& bios) {
    Ports& ports = bios.bus.ports;
    ports.out(Pit::kSystemControl, 1, ports.in(Pit::kSystemControl, 1) & ~kSpeakerBits);
}

void add_clock_services(BiosContext& bios) {
    using namespace op;
    // Handlers of INT 1Ch count on IBM's having saved these three registers.
    bios.vectors[0x08] = bios.add_hypercall("INT 08h", count_tick);
    bios.rom.add_code({kPushDs, kPushAx, kPushDx, kInt, 0x1C, kCli, kMovAl, Pic::kEndOfInterrupt,
                       kOutAl, Pic::kMasterCommand, kPopDx, kPopAx, kPopDs, kIret});

    bios.vectors[0x70] = bios.add_hypercall("INT 70h", acknowledge_clock);
    bios.rom.add_code({kJnc, 2, kInt, 0x4A, kPushAx, kMovAl, Pic::kEndOfInterrupt, kOutAl,
                       Pic::kSlaveCommand, kOutAl, Pic::kMasterCommand, kPopAx, kIret});

    bios.add_interruptible_service(0x1A, "INT 1Ah", clock_service);
}

}  // namespace turbo86::bios
