#pragma once

#include <gtest/gtest.h>

#include "sound/sound.h"
#include "tests/sound/listening.h"

namespace turbo86::test {

/// The sound devices on a board with no CPU, whose time the test moves.
class SoundRig : public Clock, private InterruptController {
public:
    explicit SoundRig(bool is_heard = true) {
        bus.interrupts = this;
        if (is_heard) sound.mixer.add_sink(heard);
    }

    Nanoseconds now() const override { return time; }

    void pass(Nanoseconds duration) {
        const Nanoseconds end = time + duration;
        while (bus.scheduler.next_deadline() <= end) {
            time = std::max(time, bus.scheduler.next_deadline());
            bus.scheduler.fire_due_timers();
        }
        time = end;
        sound.mixer.flush();
    }

    u8 in(u16 port) { return bus.ports.in(port, 1); }
    void out(u16 port, std::initializer_list<unsigned> values) {
        for (const unsigned value : values) bus.ports.out(port, 1, value);
    }
    /// Writes a register of a chip that takes an index at one port and data at the next.
    void set(u16 index_port, u8 index, u8 value) {
        bus.ports.out(index_port, 2, value << 8 | index);
    }

    Nanoseconds time = 0;
    std::array<bool, 16> irqs{};
    Bus bus{kMiB, *this};
    Board board{bus, 0};
    Sound sound{bus, board};
    CapturedAudio heard;

private:
    void set_irq(unsigned irq, bool level) override { irqs.at(irq) = level; }
    u8 acknowledge() override { return 0; }
};

}  // namespace turbo86::test
