#include "devices/pit.h"

#include <algorithm>

namespace turbo86 {
namespace {

constexpr unsigned kTimerIrq = 0;

namespace port61 {
constexpr u8 kGate = 0x01;
constexpr u8 kSpeakerOn = 0x02;
constexpr u8 kWritable = 0x0F;
constexpr u8 kRefreshToggle = 0x10;
constexpr u8 kCounter2Output = 0x20;
}  // namespace port61

namespace read_back {
constexpr unsigned kSelect = 3;
constexpr u8 kSkipStatus = 0x10;
constexpr u8 kSkipCount = 0x20;
}  // namespace read_back

}  // namespace

double SpeakerSignal::mean_level(Nanoseconds from, Nanoseconds to) const {
    if (!enabled || to <= from) return 0;
    Nanoseconds high = 0;
    Nanoseconds time = from;
    for (PitTicks tick = pit_ticks_at(from); time < to;) {
        const PitTicks edge = counter.next_edge(tick);
        const Nanoseconds end = std::min(time_of_pit_tick(edge), to);
        if (counter.output(tick)) high += end - time;
        time = end;
        tick = edge;
    }
    return static_cast<double>(high) / static_cast<double>(to - from);
}

Pit::Pit(Bus& bus) : bus_(bus), irq_timer_(bus.scheduler, [this] { pulse_irq(); }) {
    counters_[2].set_gate(false, 0);
    bus.ports.attach(kCounter0, 4, *this);
    bus.ports.attach(kSystemControl, 1, *this);
}

void Pit::pulse_irq() {
    bus_.set_irq(kTimerIrq, false);
    bus_.set_irq(kTimerIrq, true);

    // Edges that passed while the host was busy elsewhere are made up at twice the rate, so that
    // the guest's clock keeps time.
    constexpr PitTicks kLongestBacklog = kPitHertz / 2;
    const PitTicks now = pit_ticks_at(bus_.scheduler.now());
    const PitTicks last = std::max(awaited_edge_, now - kLongestBacklog);
    awaited_edge_ = counters_[0].next_rising_edge(last);
    if (awaited_edge_ == kNoPitEdge) return irq_timer_.cancel();
    irq_timer_.set(time_of_pit_tick(std::max(awaited_edge_, now + (awaited_edge_ - last) / 2)));
}

void Pit::counter_changed(unsigned index, PitTicks now) {
    if (index == 2 && (system_control_ & port61::kSpeakerOn) != 0) report_speaker();
    if (index != 0) return;
    const bool high = counters_[0].output(now);
    if (!high || !output_was_high_) bus_.set_irq(kTimerIrq, false);
    if (high && !output_was_high_) bus_.set_irq(kTimerIrq, true);
    awaited_edge_ = counters_[0].next_rising_edge(now);
    irq_timer_.set(time_of_pit_tick(awaited_edge_));
}

void Pit::report_speaker() const {
    if (!on_speaker_change) return;
    on_speaker_change({counters_[2], (system_control_ & port61::kSpeakerOn) != 0});
}

void Pit::write_control(u8 value, PitTicks now) {
    constexpr u8 kAccessBits = 0x30;
    const unsigned index = value >> 6;
    if (index == read_back::kSelect) {
        for (unsigned i = 0; i < counters_.size(); ++i) {
            if ((value & 2U << i) == 0) continue;
            if ((value & read_back::kSkipCount) == 0) counters_[i].latch_count(now);
            if ((value & read_back::kSkipStatus) == 0) counters_[i].latch_status(now);
        }
    } else if ((value & kAccessBits) == 0) {
        counters_[index].latch_count(now);
    } else {
        counters_[index].write_control(value, now);
        counter_changed(index, now);
    }
}

void Pit::write_system_control(u8 value, PitTicks now) {
    const u8 old = system_control_;
    system_control_ = value & port61::kWritable;
    counters_[2].set_gate((value & port61::kGate) != 0, now);
    const bool changed = ((old ^ value) & (port61::kGate | port61::kSpeakerOn)) != 0;
    if (changed && ((old | value) & port61::kSpeakerOn) != 0) report_speaker();
}

u8 Pit::read_system_control(PitTicks now) const {
    constexpr PitTicks kRefreshPeriod = 18;  // 15.085 us, which delay loops count on.
    return system_control_ | (now / kRefreshPeriod % 2 != 0 ? port61::kRefreshToggle : 0) |
           (counters_[2].output(now) ? port61::kCounter2Output : 0);
}

u8 Pit::read_port(u16 port) {
    const PitTicks now = pit_ticks_at(bus_.scheduler.now());
    if (port == kSystemControl) return read_system_control(now);
    return port == kControl ? 0xFF : counters_[port - kCounter0].read(now);
}

void Pit::write_port(u16 port, u8 value) {
    const Nanoseconds time = bus_.scheduler.now();
    const PitTicks now = pit_ticks_at(time);
    if (port == kSystemControl) return write_system_control(value, now);

    // A program that latches a count which has just wrapped must find the interrupt pending.
    if (time >= irq_timer_.deadline()) pulse_irq();
    output_was_high_ = counters_[0].output(now);
    if (port == kControl) return write_control(value, now);
    counters_[port - kCounter0].write(value, now);
    counter_changed(port - kCounter0, now);
}

}  // namespace turbo86
