#pragma once

#include <span>

#include "dos/files/stamp.h"
#include "services/guest.h"

namespace turbo86::dos {

struct Date {
    unsigned year = kFirstYear;
    unsigned month = 1;
    unsigned day = 1;
    unsigned weekday = 0;  ///< 0 is Sunday.
};

struct TimeOfDay {
    unsigned hour = 0;
    unsigned minute = 0;
    unsigned second = 0;
    unsigned hundredths = 0;
};

/// DOS's date and time. As in MS-DOS, the time of day is the BIOS's count of timer ticks, and DOS
/// only counts the days. Setting either also sets the PC's real-time clock, and nothing on the
/// host.
class DosClock {
public:
    DosClock(Guest& guest, Nanoseconds power_on_time);

    Date date() const;
    TimeOfDay time() const;
    Stamp stamp() const;
    /// False once the guest has set another time, and in a deterministic run.
    bool agrees_with_host() const;
    /// Both setters return false for a date or time that does not exist.
    bool set_date(Date date);
    bool set_time(TimeOfDay time);

    // The six bytes of the CLOCK$ device.
    std::size_t read_record(std::span<u8> to) const;
    void write_record(std::span<const u8> from);

private:
    /// The clock as it was last read or set.
    struct ClockReading {
        u64 day = 0;               ///< Since 1970.
        u32 ticks = 0;             ///< The BIOS's count.
        Nanoseconds taken_at = 0;  ///< In guest time.
        /// How far the time that was set lay from its tick. With it, noon reads back as noon.
        i64 past_tick = 0;
    };

    /// The time since 1970.
    Nanoseconds now() const;
    void set_now(Nanoseconds since_1970);
    void set_real_time_clock();

    Guest& guest_;
    mutable ClockReading last_;  // A look at the clock may find that midnight has passed.
};

}  // namespace turbo86::dos
