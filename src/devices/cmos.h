#pragma once

#include <array>

#include "bus/bus.h"

namespace turbo86 {

/// Indices of the CMOS memory.
namespace cmos {
enum Index : u8 {
    Second = 0x00,
    AlarmSecond = 0x01,
    Minute = 0x02,
    AlarmMinute = 0x03,
    Hour = 0x04,
    AlarmHour = 0x05,
    Weekday = 0x06,
    Day = 0x07,
    Month = 0x08,
    Year = 0x09,
    StatusA = 0x0A,
    StatusB = 0x0B,
    StatusC = 0x0C,
    StatusD = 0x0D,
    Shutdown = 0x0F,
    FloppyTypes = 0x10,
    Equipment = 0x14,
    BaseMemory = 0x15,
    ExtendedMemory = 0x17,
    Checksum = 0x2E,
    ExtendedMemoryFound = 0x30,
    Century = 0x32,
    MemoryAbove16MiB = 0x34,
};

// Bits of StatusB. The three interrupts have the same places in StatusC.
constexpr u8 kDaylightSaving = 0x01;
constexpr u8 k24Hours = 0x02;
constexpr u8 kBinary = 0x04;
constexpr u8 kUpdateInterrupt = 0x10;
constexpr u8 kAlarmInterrupt = 0x20;
constexpr u8 kPeriodicInterrupt = 0x40;
constexpr u8 kHalted = 0x80;
}  // namespace cmos

/// The MC146818 clock and its memory, at ports 70h and 71h, on IRQ 8.
class Cmos final : public PortDevice {
public:
    static constexpr u16 kIndexPort = 0x70;
    static constexpr u16 kDataPort = 0x71;

    /// `start_time` is the local date and time at power-on, in nanoseconds since 1970.
    Cmos(Bus& bus, Nanoseconds start_time);

    u8 read(u8 index);
    void write(u8 index, u8 value);
    Nanoseconds time_of_day();

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    bool is_running() const;
    u8 encode(unsigned value) const;
    unsigned decode(u8 value) const;
    u8 encode_hour(unsigned hour) const;
    unsigned decode_hour(u8 value) const;
    i64 shown_time() const;
    void show_time(i64 seconds);
    bool alarm_matches(i64 seconds) const;
    u64 periods_at(Nanoseconds time) const;
    unsigned periodic_hertz() const;
    void catch_up();
    void update_irq();

    Bus& bus_;
    std::array<u8, 128> bytes_{};
    u8 index_ = 0;
    Nanoseconds phase_;         // How far into a second the machine was switched on.
    Nanoseconds caught_up_to_;  // The scheduler's time plus phase_.
    Timer irq_timer_;
};

}  // namespace turbo86
