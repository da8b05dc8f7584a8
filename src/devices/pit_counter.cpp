#include "devices/pit_counter.h"

#include <algorithm>
#include <utility>

#include "devices/bcd.h"

namespace turbo86 {
namespace {

/// A square wave with an odd count is high for the longer half.
u32 high_half(u32 count) { return (count + 1) / 2; }

}  // namespace

PitTicks pit_ticks_at(Nanoseconds time) {
    return time / kSecond * kPitHertz + time % kSecond * kPitHertz / kSecond;
}

Nanoseconds time_of_pit_tick(PitTicks ticks) {
    if (ticks == kNoPitEdge) return kNever;
    return ticks / kPitHertz * kSecond + (ticks % kPitHertz * kSecond + kPitHertz - 1) / kPitHertz;
}

PitCounter::CountingMode PitCounter::mode() const {
    const unsigned number = control_ >> 1 & 7;
    return static_cast<CountingMode>(number < 6 ? number : number - 4);
}

PitTicks PitCounter::elapsed(PitTicks now) const {
    if (!gate_ && !is_triggered()) now = std::min(now, gate_fell_at_);
    return std::max<PitTicks>(now - run_at(now).start, 0);
}

u16 PitCounter::count(PitTicks now) const {
    if (!running_) return stopped_count_;
    const u32 initial = run_at(now).count;
    u32 value = initial + modulus() - elapsed(now) % modulus();
    if (mode() == CountingMode::RateGenerator) {
        value = initial - elapsed(now) % initial;
    } else if (mode() == CountingMode::SquareWave) {
        value = (initial & ~1U) - 2 * (elapsed(now) % initial % high_half(initial));
    }
    value %= modulus();
    return is_bcd() ? to_bcd(value) : value;
}

bool PitCounter::output(PitTicks now) const {
    if (!running_) return mode() != CountingMode::TerminalCount;
    const u32 initial = run_at(now).count;
    const PitTicks done = elapsed(now);
    switch (mode()) {
        case CountingMode::TerminalCount: return done >= initial;
        case CountingMode::OneShot: return now < run_.start || done >= initial;
        case CountingMode::RateGenerator: return !gate_ || done % initial != initial - 1;
        case CountingMode::SquareWave: return !gate_ || done % initial < high_half(initial);
        default: return done != initial;
    }
}

PitTicks PitCounter::next_edge_of(const Countdown& run, PitTicks now) const {
    if (is_periodic()) {
        if (run.count < 2) return kNoPitEdge;  // The data sheet forbids a count of 1.
        const u32 falls_at =
            mode() == CountingMode::SquareWave ? high_half(run.count) : run.count - 1;
        const PitTicks from = std::max(now, run.start);
        const u32 phase = (from - run.start) % run.count;
        return from - phase + (phase < falls_at ? falls_at : run.count);
    }
    const PitTicks end = run.start + run.count;
    if (mode() == CountingMode::OneShot && now < run.start) return run.start;
    if (now < end) return end;
    return now == end && mode() >= CountingMode::SoftwareStrobe ? end + 1 : kNoPitEdge;
}

PitTicks PitCounter::next_edge(PitTicks now) const {
    if (!running_ || (!gate_ && !is_triggered())) return kNoPitEdge;
    const PitTicks edge = next_edge_of(run_at(now), now);
    if (now >= next_run_from_ || edge <= next_run_from_) return edge;
    return next_edge_of(next_run_, next_run_from_);
}

PitTicks PitCounter::next_rising_edge(PitTicks now) const {
    const PitTicks edge = next_edge(now);
    return edge == kNoPitEdge || output(edge) ? edge : next_edge(edge);
}

void PitCounter::stop(PitTicks now) {
    stopped_count_ = count(now);
    running_ = false;
    next_run_from_ = kNoPitEdge;
}

void PitCounter::start(PitTicks now) {
    run_ = {now + 1, initial_count_};
    loaded_at_ = std::min(loaded_at_, run_.start);
    gate_fell_at_ = now;
    running_ = true;
    next_run_from_ = kNoPitEdge;
}

void PitCounter::queue_for_end_of_cycle(PitTicks now) {
    run_ = run_at(now);
    const u32 phase = elapsed(now) % run_.count;
    const PitTicks cycle_start = std::max(now, run_.start) - phase;
    if (mode() == CountingMode::SquareWave && phase < high_half(run_.count)) {
        next_run_from_ = cycle_start + high_half(run_.count);
        next_run_ = {next_run_from_ - high_half(initial_count_), initial_count_};
    } else {
        next_run_from_ = cycle_start + run_.count;
        next_run_ = {next_run_from_, initial_count_};
    }
    loaded_at_ = next_run_from_;
}

void PitCounter::load(u16 written, PitTicks now) {
    initial_count_ = is_bcd() ? from_bcd(written) : written;
    if (initial_count_ == 0) initial_count_ = modulus();
    loaded_at_ = kNoPitEdge;
    if (is_triggered()) return;
    if (is_periodic() && running_ && gate_) {
        queue_for_end_of_cycle(now);
    } else {
        start(now);
    }
}

void PitCounter::write_control(u8 control, PitTicks now) {
    stop(now);
    control_ = control & 0x3F;
    initial_count_ = 0;
    loaded_at_ = kNoPitEdge;
    written_low_byte_.reset();
    reads_high_byte_ = false;
    latched_count_.reset();
    latched_status_.reset();
}

void PitCounter::write(u8 value, PitTicks now) {
    if (access() != ByteAccess::BothBytes) {
        load(access() == ByteAccess::HighByte ? value << 8 : value, now);
    } else if (written_low_byte_) {
        load(value << 8 | *written_low_byte_, now);
        written_low_byte_.reset();
    } else {
        written_low_byte_ = value;
        if (mode() == CountingMode::TerminalCount) stop(now);
    }
}

u8 PitCounter::read(PitTicks now) {
    if (const auto status = std::exchange(latched_status_, std::nullopt)) return *status;
    const u16 value = latched_count_.value_or(count(now));
    const bool high = access() == ByteAccess::HighByte || reads_high_byte_;
    reads_high_byte_ = access() == ByteAccess::BothBytes && !high;
    if (!reads_high_byte_) latched_count_.reset();
    return high ? value >> 8 : value;
}

void PitCounter::latch_count(PitTicks now) {
    if (!latched_count_) latched_count_ = count(now);
}

void PitCounter::latch_status(PitTicks now) {
    constexpr u8 kOutputHigh = 0x80;
    constexpr u8 kNullCount = 0x40;
    if (latched_status_) return;
    latched_status_ =
        control_ | (output(now) ? kOutputHigh : 0) | (now < loaded_at_ ? kNullCount : 0);
}

void PitCounter::set_gate(bool level, PitTicks now) {
    if (level == gate_) return;
    gate_ = level;
    if (!level) {
        gate_fell_at_ = now;
    } else if (is_periodic() || is_triggered()) {
        if (initial_count_ != 0) start(now);
    } else {
        run_.start += now - gate_fell_at_;
    }
}

}  // namespace turbo86
