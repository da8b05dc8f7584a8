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
constexpr Nanoseconds kTimerTick = 54'925'439;
constexpr u32 kBiosTickCount = 0x46C;
constexpr unsigned kLastYear = 2099;
constexpr u64 kDaysFrom1970To1980 = 3652;

struct ClockRecord {
    u16 days_since_1980;
    u8 minute;
    u8 hour;
    u8 hundredths;
    u8 second;
};

}  // namespace

Nanoseconds DosClock::now() const {
    return offset_ + guest_.bus().scheduler.now() / kTimerTick * kTimerTick;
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

void DosClock::set_day(u64 days_since_1970) { offset_ += (days_since_1970 - now() / kDay) * kDay; }

bool DosClock::set_date(Date date) {
    if (date.year < kFirstYear || date.year > kLastYear || date.month > 12 || date.day > 31) {
        return false;
    }
    const auto civil = std::chrono::year(static_cast<int>(date.year)) /
                       std::chrono::month(date.month) / std::chrono::day(date.day);
    if (civil.ok()) set_day(std::chrono::sys_days(civil).time_since_epoch().count());
    return civil.ok();
}

bool DosClock::set_time(TimeOfDay time) {
    if (time.hour >= 24 || time.minute >= 60 || time.second >= 60 || time.hundredths >= 100) {
        return false;
    }
    const Nanoseconds since_midnight = time.hour * kHour + time.minute * kMinute +
                                       time.second * kSecond + time.hundredths * kHundredth;
    offset_ += since_midnight - now() % kDay;
    guest_.write<u32>(kBiosTickCount, since_midnight / kTimerTick);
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
    set_day(kDaysFrom1970To1980 + record.days_since_1980);
    set_time({record.hour, record.minute, record.second, record.hundredths});
}

}  // namespace turbo86::dos
