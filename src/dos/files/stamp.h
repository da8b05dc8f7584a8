#pragma once

#include "support/types.h"

namespace turbo86::dos {

/// Seconds since 1970, UTC.
using UnixTime = i64;

constexpr unsigned kFirstYear = 1980;

/// A local date and time as a directory entry packs them.
struct Stamp {
    u16 time = 0;
    u16 date = 0;

    static Stamp from_fields(unsigned year, unsigned month, unsigned day, unsigned hour,
                             unsigned minute, unsigned second);
    /// Times before 1980 or after 2107 become the nearest that fits.
    static Stamp from_host(UnixTime when);
    UnixTime to_host() const;

    unsigned year() const { return kFirstYear + (date >> 9); }
    unsigned month() const { return (date >> 5) & 0x0F; }
    unsigned day() const { return date & 0x1F; }
    unsigned hour() const { return time >> 11; }
    unsigned minute() const { return (time >> 5) & 0x3F; }
    unsigned second() const { return (time & 0x1F) * 2; }
};

// The long-name calls count tenths of a microsecond since 1601.
constexpr u64 kWindowsTicksPerSecond = 10'000'000;
u64 to_windows_time(UnixTime when);
UnixTime from_windows_time(u64 ticks);

}  // namespace turbo86::dos
