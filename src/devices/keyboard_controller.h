#pragma once

#include <array>

#include "bus/bus.h"
#include "devices/keyboard.h"
#include "devices/pic.h"

namespace turbo86 {

/// The 8042 at ports 60h and 64h, on IRQ 1. It also drives the A20 gate and the CPU's reset.
class KeyboardController final : public PortDevice {
public:
    static constexpr u16 kData = 0x60;
    static constexpr u16 kCommand = 0x64;

    KeyboardController(Bus& bus, const Pic& pic);

    /// Queues a byte of scan code set 1, such as 1Eh and then 9Eh for A. The guest gets about one
    /// a millisecond, and none before it has read the one before.
    void send_scan_code(u8 code);
    /// Bytes that the guest has yet to read.
    std::size_t pending() const { return keyboard_.pending() + (output_full_ ? 1 : 0); }

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;

private:
    u8& command_byte() { return ram_[0]; }
    u8 status();
    void run_command(u8 command);
    void write_data(u8 value);
    void put_output(u8 value);
    void update_irq();
    void schedule_transfer();
    void transfer();

    Bus& bus_;
    const Pic& pic_;
    Keyboard keyboard_;
    std::array<u8, 32> ram_{};
    u8 output_ = 0;
    bool output_full_ = false;
    bool last_write_was_command_ = false;
    u8 awaiting_data_of_ = 0;
    unsigned deferrals_ = 0;
    Timer transfer_timer_;
};

}  // namespace turbo86
