#include "devices/cmos.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "devices/bcd.h"

namespace turbo86 {
namespace {

constexpr unsigned kClockIrq = 8;
constexpr i64 kSecondsPerDay = 24 * 60 * 60;
constexpr u8 kUpdateInProgress = 0x80;
constexpr u8 kClockIrqFlag = 0x80;
constexpr u8 kBatteryGood = 0x80;
constexpr u8 kAfternoon = 0x80;
constexpr u8 kClockInterrupts =
    cmos::kUpdateInterrupt | cmos::kAlarmInterrupt | cmos::kPeriodicInterrupt;

/// Returns the seconds since midnight, for dates before 1970 too.
i64 second_of_day(i64 seconds) {
    return (seconds % kSecondsPerDay + kSecondsPerDay) % kSecondsPerDay;
}

}  // namespace

Cmos::Cmos(Bus& bus, Nanoseconds start_time)
    : bus_(bus),
      phase_(start_time % kSecond),
      caught_up_to_(phase_),
      irq_timer_(bus.scheduler, [this] {
          catch_up();
          update_irq();
      }) {
    bytes_[cmos::StatusA] = 0x26;  // A 32,768 Hz crystal, and 1,024 periods a second.
    bytes_[cmos::StatusB] = cmos::k24Hours;
    bytes_[cmos::StatusD] = kBatteryGood;
    show_time(start_time / kSecond);
    bus.ports.attach(kIndexPort, 2, *this);
}

bool Cmos::is_running() const {
    constexpr u8 kDividerReset = 0x60;
    return (bytes_[cmos::StatusB] & cmos::kHalted) == 0 &&
           (bytes_[cmos::StatusA] & kDividerReset) != kDividerReset;
}

u8 Cmos::encode(unsigned value) const {
    return (bytes_[cmos::StatusB] & cmos::kBinary) != 0 ? value : to_bcd(value);
}

unsigned Cmos::decode(u8 value) const {
    return (bytes_[cmos::StatusB] & cmos::kBinary) != 0 ? value : from_bcd(value);
}

u8 Cmos::encode_hour(unsigned hour) const {
    if ((bytes_[cmos::StatusB] & cmos::k24Hours) != 0) return encode(hour);
    return encode((hour + 11) % 12 + 1) | (hour >= 12 ? kAfternoon : 0);
}

unsigned Cmos::decode_hour(u8 value) const {
    if ((bytes_[cmos::StatusB] & cmos::k24Hours) != 0) return decode(value);
    return decode(value & ~kAfternoon) % 12 + ((value & kAfternoon) != 0 ? 12 : 0);
}

/// Returns the date and time in the clock's registers, as seconds since 1970.
i64 Cmos::shown_time() const {
    using namespace std::chrono;
    const auto field = [this](u8 index) { return decode(bytes_[index]); };
    const year_month_day first{year(from_bcd(bytes_[cmos::Century]) * 100 + field(cmos::Year)),
                               month(std::clamp(field(cmos::Month), 1U, 12U)), day(1)};
    const i64 day_number = sys_days(first).time_since_epoch().count() + field(cmos::Day) - 1;
    return day_number * kSecondsPerDay + decode_hour(bytes_[cmos::Hour]) * 3600 +
           field(cmos::Minute) * 60 + field(cmos::Second);
}

void Cmos::show_time(i64 time) {
    using namespace std::chrono;
    const i64 second = second_of_day(time);
    const sys_days today{days((time - second) / kSecondsPerDay)};
    const year_month_day date{today};
    bytes_[cmos::Second] = encode(second % 60);
    bytes_[cmos::Minute] = encode(second / 60 % 60);
    bytes_[cmos::Hour] = encode_hour(second / 3600);
    bytes_[cmos::Weekday] = weekday(today).c_encoding() + 1;
    bytes_[cmos::Day] = encode(unsigned{date.day()});
    bytes_[cmos::Month] = encode(unsigned{date.month()});
    bytes_[cmos::Year] = encode(int{date.year()} % 100);
    bytes_[cmos::Century] = to_bcd(int{date.year()} / 100);
}

bool Cmos::alarm_matches(i64 time) const {
    const auto matches = [this](u8 index, u8 value) {
        constexpr u8 kAnyValue = 0xC0;
        return bytes_[index] >= kAnyValue || bytes_[index] == value;
    };
    const i64 second = second_of_day(time);
    return matches(cmos::AlarmSecond, encode(second % 60)) &&
           matches(cmos::AlarmMinute, encode(second / 60 % 60)) &&
           matches(cmos::AlarmHour, encode_hour(second / 3600));
}

unsigned Cmos::periodic_hertz() const {
    const unsigned rate = bytes_[cmos::StatusA] & 15;
    if (rate == 0) return 0;
    return 0x10000 >> (rate < 3 ? rate + 7 : rate);
}

u64 Cmos::periods_at(Nanoseconds time) const {
    return time / kSecond * periodic_hertz() + time % kSecond * periodic_hertz() / kSecond;
}

/// Brings the clock's registers and interrupt flags up to the scheduler's time. No timer ticks
/// them, so that a clock that nobody reads costs nothing.
void Cmos::catch_up() {
    const Nanoseconds now = bus_.scheduler.now() + phase_;
    const Nanoseconds before = std::exchange(caught_up_to_, now);
    u8& flags = bytes_[cmos::StatusC];
    if (periods_at(now) != periods_at(before)) flags |= cmos::kPeriodicInterrupt;
    const i64 passed = now / kSecond - before / kSecond;
    if (passed == 0 || !is_running()) return;
    const i64 time = shown_time() + passed;
    show_time(time);
    flags |= cmos::kUpdateInterrupt;
    for (i64 back = 0; back < std::min(passed, kSecondsPerDay); ++back) {
        if (alarm_matches(time - back)) flags |= cmos::kAlarmInterrupt;
    }
}

void Cmos::update_irq() {
    const u8 enabled = bytes_[cmos::StatusB] & kClockInterrupts;
    const bool pending = (bytes_[cmos::StatusC] & enabled) != 0;
    bytes_[cmos::StatusC] &= ~kClockIrqFlag;
    if (pending) bytes_[cmos::StatusC] |= kClockIrqFlag;
    bus_.set_irq(kClockIrq, pending);
    if (pending || enabled == 0) return irq_timer_.cancel();

    const unsigned periodic = (enabled & cmos::kPeriodicInterrupt) != 0 ? periodic_hertz() : 0;
    const u64 hertz = std::max(periodic, 1U);
    const Nanoseconds fraction = caught_up_to_ % kSecond;
    const u64 next_period = fraction * hertz / kSecond + 1;
    irq_timer_.set(caught_up_to_ - fraction + (next_period * kSecond + hertz - 1) / hertz - phase_);
}

Nanoseconds Cmos::time_of_day() {
    catch_up();
    return second_of_day(shown_time()) * kSecond + caught_up_to_ % kSecond;
}

u8 Cmos::read(u8 index) {
    index %= bytes_.size();
    if (index > cmos::StatusC && index != cmos::Century) return bytes_[index];
    catch_up();
    update_irq();
    if (index == cmos::StatusC) {
        const u8 flags = std::exchange(bytes_[index], 0);
        update_irq();
        return flags;
    }
    constexpr Nanoseconds kUpdateWarning = (244 + 1984) * kMicrosecond;
    const bool updating = is_running() && caught_up_to_ % kSecond >= kSecond - kUpdateWarning;
    return bytes_[index] | (index == cmos::StatusA && updating ? kUpdateInProgress : 0);
}

void Cmos::write(u8 index, u8 value) {
    index %= bytes_.size();
    if (index == cmos::StatusC || index == cmos::StatusD) return;
    if (index > cmos::StatusD && index != cmos::Century) {
        bytes_[index] = value;
        return;
    }
    catch_up();
    if (index == cmos::StatusA) value &= ~kUpdateInProgress;
    if (index == cmos::StatusB && (value & cmos::kHalted) != 0) value &= ~cmos::kUpdateInterrupt;
    bytes_[index] = value;
    update_irq();
}

u8 Cmos::read_port(u16 port) { return port == kDataPort ? read(index_) : 0xFF; }

void Cmos::write_port(u16 port, u8 value) {
    if (port == kDataPort) return write(index_, value);
    index_ = value;
}

}  // namespace turbo86
