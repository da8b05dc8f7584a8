#pragma once

#include <gtest/gtest.h>

#include "bus/bus.h"

namespace turbo86::test {

/// A bus with nothing on it, a clock that the test turns, and a record of the IRQ lines.
class BusRig : public testing::Test, private Clock, private InterruptController {
protected:
    BusRig() { bus.interrupts = this; }

    u8 in(u16 port) { return bus.ports.in(port, 1); }
    void out(u16 port, u8 value) { bus.ports.out(port, 1, value); }
    void out(u16 port, std::initializer_list<u8> values) {
        for (const u8 value : values) out(port, value);
    }

    /// Lets time pass, and fires each timer at its deadline.
    void wait(Nanoseconds duration) {
        const Nanoseconds end = time + duration;
        while (bus.scheduler.next_deadline() <= end) {
            time = std::max(time, bus.scheduler.next_deadline());
            bus.scheduler.fire_due_timers();
        }
        time = end;
    }

    Nanoseconds time = 0;
    Bus bus{2 * kMiB, *this};
    std::array<bool, 16> irq_level{};
    std::array<unsigned, 16> irq_edges{};

private:
    Nanoseconds now() const override { return time; }
    u8 acknowledge() override { return 0; }
    void set_irq(unsigned irq, bool level) override {
        if (level && !irq_level.at(irq)) ++irq_edges.at(irq);
        irq_level.at(irq) = level;
    }
};

}  // namespace turbo86::test
