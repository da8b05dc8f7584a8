#include "dos/kernel/clock.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <ctime>

namespace turbo86::dos {
namespace {

constexpr Nanoseconds kHundredth = 10 * kMillisecond;
constexpr Nanoseconds kMinute = 60 * kSecond;
constexpr Nanoseconds kHour = 60 * kMinute;
constexpr Nanoseconds kDay = 24 * kHour;
constexpr u32 kTicksPerDay = 0x1800B0;
constexpr Nanoseconds kTimerTick = kDay / kTicksPerDay;
constexpr u32 kBiosTickCount = 0x46C;
constexpr u32 kBiosMidnightFlag = 0x470;
constexpr unsigned kLastYear = 2099;
constexpr u64 kDaysFrom1970To1980 = 3652;

struct ClockRecord {
    u16 days_since_1980;
    u8 minute;
    u8 hour;
    u8 hundredths;
    u8 second;
};

u32 ticks_at(Nanoseconds since_midnight) {
    return std::min<u64>(since_midnight / kTimerTick, kTicksPerDay - 1);
}

}  // namespace

DosClock::DosClock(Guest& guest, Nanoseconds power_on_time) : guest_(guest) {
    // The BIOS has set its count from the same time. It rounds in its own way, and so may differ
    // by a few ticks, or by a day if midnight has come in between.
    constexpr i64 kMaxDifference = 4 * kTimerTick;
    const Nanoseconds guest_time = guest.bus().scheduler.now();
    const Nanoseconds start = power_on_time + guest_time;
    const u32 ticks = guest.read<u32>(kBiosTickCount);
    const auto past_tick = static_cast<i64>(start % kDay - ticks * kTimerTick);
    last_ = {start / kDay, ticks, guest_time, past_tick};
    if (std::abs(past_tick) > kMaxDifference) set_now(start);
}

Nanoseconds DosClock::now() const {
    // The count drifts from guest time while the timer's interrupt is late or held off.
    constexpr i64 kMaxDriftTicks = 2;
    constexpr i64 kMaxDriftOverMidnight = kTicksPerDay / 24;
    const u32 ticks = guest_.read<u32>(kBiosTickCount);
    const Nanoseconds guest_time = guest_.bus().scheduler.now();
    const i64 expected = last_.ticks + static_cast<i64>((guest_time - last_.taken_at) / kTimerTick);

    // INT 1Ah clears the BIOS's flag for whoever asks first, and MS-DOS then loses a day. So a
    // count that has wrapped when it was due to do so also shows that midnight has passed.
    i64 days = (expected - ticks + kTicksPerDay / 2) / kTicksPerDay;
    const i64 drift = std::abs(expected - ticks - days * kTicksPerDay);
    if (drift > kMaxDriftOverMidnight || expected + kMaxDriftTicks < days * kTicksPerDay) days = 0;
    if (guest_.read<u8>(kBiosMidnightFlag) != 0) {
        guest_.write<u8>(kBiosMidnightFlag, 0);
        days = std::max<i64>(days, 1);
    }
    last_ = {last_.day + std::max<i64>(days, 0), ticks, guest_time,
             drift > kMaxDriftTicks ? 0 : last_.past_tick};
    const auto since_midnight = static_cast<i64>(ticks * kTimerTick + last_.past_tick);
    return last_.day * kDay + std::clamp<i64>(since_midnight, 0, kDay - 1);
}

void DosClock::set_now(Nanoseconds since_1970) {
    const Nanoseconds since_midnight = since_1970 % kDay;
    const u32 ticks = ticks_at(since_midnight);
    guest_.write<u32>(kBiosTickCount, ticks);
    guest_.write<u8>(kBiosMidnightFlag, 0);
    last_ = {since_1970 / kDay, ticks, guest_.bus().scheduler.now(),
             static_cast<i64>(since_midnight - ticks * kTimerTick)};
}

void DosClock::set_real_time_clock() {
    constexpr u16 kIndexPort = 0x70;
    constexpr u16 kDataPort = 0x71;
    enum Index : u8 {
        Second = 0x00,
        Minute = 0x02,
        Hour = 0x04,
        Day = 0x07,
        Month,
        Year,
        StatusB = 0x0B,
        Century = 0x32,
    };
    constexpr u8 kHalted = 0x80;
    Ports& ports = guest_.bus().ports;
    const auto write = [&](Index index, unsigned value) {
        ports.out(kIndexPort, 1, index);
        ports.out(kDataPort, 1, value);
    };
    const Date today = date();
    const TimeOfDay at = time();
    const std::pair<Index, unsigned> fields[] = {{Century, today.year / 100},
                                                 {Year, today.year % 100},
                                                 {Month, today.month},
                                                 {Day, today.day},
                                                 {Hour, at.hour},
                                                 {Minute, at.minute},
                                                 {Second, at.second}};

    ports.out(kIndexPort, 1, StatusB);
    const u8 status = ports.in(kDataPort, 1);
    write(StatusB, status | kHalted);
    for (const auto& [index, value] : fields) write(index, value / 10 << 4 | value % 10);  // BCD
    write(StatusB, status);
}

Date DosClock::date() const {
    const std::chrono::sys_days today{std::chrono::days(now() / kDay)};
    const std::chrono::year_month_day civil(today);
    return {static_cast<unsigned>(static_cast<int>(civil.year())),
            static_cast<unsigned>(civil.month()), static_cast<unsigned>(civil.day()),
            std::chrono::weekday(today).c_encoding()};
}

TimeOfDay DosClock::time() const {
    const Nanoseconds since_midnight = now() % kDay;
    return {static_cast<unsigned>(since_midnight / kHour),
            static_cast<unsigned>(since_midnight % kHour / kMinute),
            static_cast<unsigned>(since_midnight % kMinute / kSecond),
            static_cast<unsigned>(since_midnight % kSecond / kHundredth)};
}

Stamp DosClock::stamp() const {
    const Date today = date();
    const TimeOfDay at = time();
    return Stamp::from_fields(today.year, today.month, today.day, at.hour, at.minute, at.second);
}

bool DosClock::agrees_with_host() const {
    constexpr i64 kToleratedSeconds = 60;
    const std::time_t host_now = std::time(nullptr);
    std::tm local{};
    localtime_r(&host_now, &local);
    return std::abs(host_now + local.tm_gmtoff - static_cast<i64>(now() / kSecond)) <
           kToleratedSeconds;
}

bool DosClock::set_date(Date date) {
    if (date.year < kFirstYear || date.year > kLastYear || date.month > 12 || date.day > 31) {
        return false;
    }
    const auto civil = std::chrono::year(static_cast<int>(date.year)) /
                       std::chrono::month(date.month) / std::chrono::day(date.day);
    if (!civil.ok()) return false;
    set_now(std::chrono::sys_days(civil).time_since_epoch().count() * kDay + now() % kDay);
    set_real_time_clock();
    return true;
}

bool DosClock::set_time(TimeOfDay time) {
    if (time.hour >= 24 || time.minute >= 60 || time.second >= 60 || time.hundredths >= 100) {
        return false;
    }
    const Nanoseconds since_midnight = time.hour * kHour + time.minute * kMinute +
                                       time.second * kSecond + time.hundredths * kHundredth;
    set_now(now() / kDay * kDay + since_midnight);
    set_real_time_clock();
    return true;
}

std::size_t DosClock::read_record(std::span<u8> to) const {
    const TimeOfDay at = time();
    const ClockRecord record{static_cast<u16>(now() / kDay - kDaysFrom1970To1980),
                             static_cast<u8>(at.minute), static_cast<u8>(at.hour),
                             static_cast<u8>(at.hundredths), static_cast<u8>(at.second)};
    const std::size_t count = std::min(to.size(), sizeof record);
    std::copy_n(reinterpret_cast<const u8*>(&record), count, to.begin());
    return count;
}

void DosClock::write_record(std::span<const u8> from) {
    if (from.size() < sizeof(ClockRecord)) return;
    const auto record = load_unaligned<ClockRecord>(from.data());
    set_now((kDaysFrom1970To1980 + record.days_since_1980) * kDay + now() % kDay);
    set_time({record.hour, record.minute, record.second, record.hundredths});
}

}  // namespace turbo86::dos
