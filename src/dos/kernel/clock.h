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

/// DOS's date and time. It follows guest time, not the BIOS's count, which games speed up. Setting
/// it changes nothing on the host.
class DosClock {
public:
    DosClock(Guest& guest, Nanoseconds power_on_time) : guest_(guest), offset_(power_on_time) {}

    Date date() const;
    TimeOfDay time() const;
    Stamp stamp() const;
    /// False once it has been set, and in a deterministic run.
    bool agrees_with_host() const;
    /// These refuse what no calendar or clock shows.
    bool set_date(Date date);
    bool set_time(TimeOfDay time);

    // The six bytes of the CLOCK$ device.
    std::size_t read_record(std::span<u8> to) const;
    void write_record(std::span<const u8> from);

private:
    /// Since 1970, in steps of a timer tick as on a PC.
    Nanoseconds now() const;
    void set_day(u64 days_since_1970);

    Guest& guest_;
    Nanoseconds offset_;
};

}  // namespace turbo86::dos
