#pragma once

#include "bus/bus.h"

namespace turbo86 {

/// Port 92h of the PS/2: a quicker way than the 8042 to switch A20 and to reset the CPU.
class FastGate final : public PortDevice {
public:
    static constexpr u16 kPort = 0x92;

    explicit FastGate(Bus& bus) : bus_(bus) { bus.ports.attach(kPort, 1, *this); }

    u8 read_port(u16 /*port*/) override { return bus_.memory.a20() ? kA20 : 0; }

    void write_port(u16 /*port*/, u8 value) override {
        bus_.memory.set_a20((value & kA20) != 0);
        if ((value & kReset) != 0) bus_.cpu.pulse_reset();
    }

private:
    static constexpr u8 kReset = 0x01;
    static constexpr u8 kA20 = 0x02;

    Bus& bus_;
};

}  // namespace turbo86
