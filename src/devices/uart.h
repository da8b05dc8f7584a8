#pragma once

#include <vector>

#include "bus/bus.h"

namespace turbo86 {

/// A 16550A serial port. The line is infinitely fast, and what is at its far end is always ready.
class Uart final : public PortDevice {
public:
    static constexpr u16 kCom1 = 0x3F8;
    static constexpr unsigned kCom1Irq = 4;

    /// The registers, as offsets from the first port.
    enum Register : u8 {
        Data,
        InterruptEnable,
        InterruptCause,  ///< A write here goes to the FIFO control register.
        LineControl,
        ModemControl,
        LineStatus,
        ModemStatus,
        Scratch,
    };
    static constexpr u8 kDivisorAccess = 0x80;  ///< A bit of LineControl.
    static constexpr u8 kDataReady = 0x01;      ///< A bit of LineStatus.

    Uart(Bus& bus, u16 first_port, unsigned irq);

    /// A byte arrives. If there is no room for it, the guest sees an overrun.
    void receive(u8 byte);
    /// Takes what the guest sends. Without it, the bytes are lost.
    std::function<void(u8)> on_transmit;

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    bool has_fifos() const { return (fifo_control_ & 1) != 0; }
    bool loops_back() const { return (modem_control_ & 0x10) != 0; }
    u8 modem_inputs() const;
    u8 interrupt_cause() const;
    u8 read_register(Register index);
    void transmit(u8 byte);
    void write_modem_control(u8 value);
    void update_irq();

    Bus& bus_;
    unsigned irq_;
    std::vector<u8> received_;
    std::array<u8, 2> divisor_{12, 0};
    u8 last_received_ = 0;
    u8 interrupt_enable_ = 0;
    u8 fifo_control_ = 0;
    u8 line_control_ = 0;
    u8 modem_control_ = 0;
    u8 modem_changes_ = 0;
    u8 scratch_ = 0;
    bool overrun_ = false;
    bool transmitter_interrupt_ = false;
};

}  // namespace turbo86
