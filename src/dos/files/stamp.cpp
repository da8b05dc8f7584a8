#include "dos/files/stamp.h"

#include <ctime>

namespace turbo86::dos {
namespace {

constexpr int kTmBaseYear = 1900;
constexpr unsigned kLastStampYear = 2107;
constexpr UnixTime kSecondsFrom1601To1970 = 11'644'473'600;

}  // namespace

Stamp Stamp::from_fields(unsigned year, unsigned month, unsigned day, unsigned hour,
                         unsigned minute, unsigned second) {
    return {static_cast<u16>(hour << 11 | minute << 5 | second / 2),
            static_cast<u16>((year - kFirstYear) << 9 | month << 5 | day)};
}

Stamp Stamp::from_host(UnixTime when) {
    std::tm local{};
    localtime_r(&when, &local);
    const i64 year = i64{local.tm_year} + kTmBaseYear;
    if (year < kFirstYear) return from_fields(kFirstYear, 1, 1, 0, 0, 0);
    if (year > kLastStampYear) return from_fields(kLastStampYear, 12, 31, 23, 59, 58);
    return from_fields(year, local.tm_mon + 1, local.tm_mday, local.tm_hour, local.tm_min,
                       local.tm_sec);
}

UnixTime Stamp::to_host() const {
    std::tm local{};
    local.tm_year = static_cast<int>(year()) - kTmBaseYear;
    local.tm_mon = static_cast<int>(month()) - 1;
    local.tm_mday = static_cast<int>(day());
    local.tm_hour = static_cast<int>(hour());
    local.tm_min = static_cast<int>(minute());
    local.tm_sec = static_cast<int>(second());
    local.tm_isdst = -1;
    return std::mktime(&local);
}

u64 to_windows_time(UnixTime when) {
    return (static_cast<u64>(when) + kSecondsFrom1601To1970) * kWindowsTicksPerSecond;
}

UnixTime from_windows_time(u64 ticks) {
    return static_cast<UnixTime>(ticks / kWindowsTicksPerSecond) - kSecondsFrom1601To1970;
}

}  // namespace turbo86::dos
