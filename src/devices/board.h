#pragma once

#include "devices/cmos.h"
#include "devices/coprocessor_latch.h"
#include "devices/dma.h"
#include "devices/fast_gate.h"
#include "devices/keyboard_controller.h"
#include "devices/pic.h"
#include "devices/pit.h"
#include "devices/uart.h"
#include "devices/vga/vga.h"

namespace turbo86 {

/// The chips of an AT with a VGA, attached to the bus and waiting for a BIOS to set them up.
struct Board {
    /// `start_time` is the local date and time at power-on, in nanoseconds since 1970.
    Board(Bus& bus, Nanoseconds start_time)
        : pic(bus),
          pit(bus),
          dma(bus),
          keyboard(bus, pic),
          cmos(bus, start_time),
          fast_gate(bus),
          coprocessor_latch(bus),
          com1(bus, Uart::kCom1, Uart::kCom1Irq),
          vga(bus) {}

    Pic pic;
    Pit pit;
    Dma dma;
    KeyboardController keyboard;
    Cmos cmos;
    FastGate fast_gate;
    CoprocessorLatch coprocessor_latch;
    Uart com1;
    Vga vga;
};

}  // namespace turbo86
