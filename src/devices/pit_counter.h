#pragma once

#include <optional>

#include "bus/scheduler.h"

namespace turbo86 {

/// Pulses of the timer's 1.193182 MHz clock since power-on.
using PitTicks = i64;
constexpr PitTicks kNoPitEdge = std::numeric_limits<PitTicks>::max();
constexpr u32 kPitHertz = 1'193'182;

PitTicks pit_ticks_at(Nanoseconds time);
/// The first moment at which pit_ticks_at() gives `ticks`.
Nanoseconds time_of_pit_tick(PitTicks ticks);

/// One counter of an 8254. It is never stepped: its count and output are computed from the time.
class PitCounter {
public:
    enum class CountingMode : u8 {
        TerminalCount,
        OneShot,
        RateGenerator,
        SquareWave,
        SoftwareStrobe,
        HardwareStrobe
    };

    void write_control(u8 control, PitTicks now);
    void write(u8 value, PitTicks now);
    u8 read(PitTicks now);
    void latch_count(PitTicks now);
    void latch_status(PitTicks now);
    void set_gate(bool level, PitTicks now);

    bool output(PitTicks now) const;
    /// When the output next changes after `now` if it is left alone, or kNoPitEdge.
    PitTicks next_edge(PitTicks now) const;
    PitTicks next_rising_edge(PitTicks now) const;

private:
    enum class ByteAccess : u8 { Latch, LowByte, HighByte, BothBytes };

    /// A stretch of counting down from `count`, which was loaded at `start`.
    struct Countdown {
        PitTicks start = 0;
        u32 count = 0x10000;
    };

    CountingMode mode() const;
    ByteAccess access() const { return static_cast<ByteAccess>(control_ >> 4 & 3); }
    bool is_bcd() const { return (control_ & 1) != 0; }
    bool is_periodic() const {
        return mode() == CountingMode::RateGenerator || mode() == CountingMode::SquareWave;
    }
    bool is_triggered() const {
        return mode() == CountingMode::OneShot || mode() == CountingMode::HardwareStrobe;
    }
    u32 modulus() const { return is_bcd() ? 10000 : 0x10000; }

    const Countdown& run_at(PitTicks now) const { return now >= next_run_from_ ? next_run_ : run_; }
    PitTicks elapsed(PitTicks now) const;
    u16 count(PitTicks now) const;
    PitTicks next_edge_of(const Countdown& run, PitTicks now) const;
    void load(u16 written, PitTicks now);
    void start(PitTicks now);
    void queue_for_end_of_cycle(PitTicks now);
    void stop(PitTicks now);

    u8 control_ = 0x36;
    bool gate_ = true;
    bool running_ = false;
    u16 stopped_count_ = 0;
    u32 initial_count_ = 0;   // Zero until one is written.
    PitTicks loaded_at_ = 0;  // When initial_count_ reaches the counting element.
    PitTicks gate_fell_at_ = 0;
    Countdown run_;
    Countdown next_run_;
    PitTicks next_run_from_ = kNoPitEdge;
    std::optional<u8> written_low_byte_;
    bool reads_high_byte_ = false;
    std::optional<u16> latched_count_;
    std::optional<u8> latched_status_;
};

}  // namespace turbo86
