#pragma once

#include <array>

#include "bus/bus.h"
#include "devices/pit_counter.h"

namespace turbo86 {

/// The signal that drives the speaker: counter 2, ANDed with bit 1 of port 61h. A copy describes
/// the signal from when it was handed out until the next copy is.
struct SpeakerSignal {
    PitCounter counter;
    bool enabled = false;

    /// The share of the interval, from 0 to 1, for which the line is high.
    double mean_level(Nanoseconds from, Nanoseconds to) const;
};

/// The 8254 at port 40h, with counter 0 on IRQ 0, and port 61h, which gates counter 2.
class Pit final : public PortDevice {
public:
    static constexpr u16 kCounter0 = 0x40;
    static constexpr u16 kCounter1 = 0x41;
    static constexpr u16 kCounter2 = 0x42;
    static constexpr u16 kControl = 0x43;
    static constexpr u16 kSystemControl = 0x61;

    explicit Pit(Bus& bus);

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

    /// Called after each change, but not while the speaker stays switched off.
    std::function<void(const SpeakerSignal&)> on_speaker_change;

private:
    void write_control(u8 value, PitTicks now);
    void write_system_control(u8 value, PitTicks now);
    u8 read_system_control(PitTicks now) const;
    void counter_changed(unsigned index, PitTicks now);
    void pulse_irq();
    void report_speaker() const;

    Bus& bus_;
    std::array<PitCounter, 3> counters_;
    u8 system_control_ = 0;
    PitTicks awaited_edge_ = kNoPitEdge;
    bool output_was_high_ = true;  // Counter 0's output before the current port write.
    Timer irq_timer_;
};

}  // namespace turbo86
