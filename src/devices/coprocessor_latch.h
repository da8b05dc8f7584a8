#pragma once

#include "bus/bus.h"

namespace turbo86 {

/// Port F0h: a write withdraws the IRQ by which an AT reports a coprocessor error.
class CoprocessorLatch final : public PortDevice {
public:
    static constexpr u16 kPort = 0xF0;
    static constexpr unsigned kIrq = 13;

    explicit CoprocessorLatch(Bus& bus) : bus_(bus) { bus.ports.attach(kPort, 1, *this); }

    u8 read_port(u16 /*port*/) override { return 0xFF; }
    void write_port(u16 /*port*/, u8 /*value*/) override { bus_.set_irq(kIrq, false); }

private:
    Bus& bus_;
};

}  // namespace turbo86
