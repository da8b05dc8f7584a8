#pragma once

#include "devices/board.h"
#include "mouse/mouse.h"
#include "services/host_events.h"

namespace turbo86 {

class Bios;
class Mixer;

/// The parts of the machine that front ends work with.
struct Peripherals {
    Bus& bus;
    HostEvents& host;
    Board& board;
    Mixer& mixer;
    Bios* bios;    ///< Null under a firmware image.
    Mouse* mouse;  ///< Null without DOS.

    /// What the monitor shows, with the mouse cursor.
    void render(Frame& frame, Vga::Blinking blinking = Vga::Blinking::WithTime) const {
        board.vga.render(frame, blinking);
        if (mouse != nullptr) mouse->draw_cursor(frame);
    }

    void send_scan_codes(std::span<const u8> codes) const {
        for (const u8 code : codes) board.keyboard.send_scan_code(code);
    }
};

/// A screen and keyboard on the host, for as long as it lives.
class Display {
public:
    virtual ~Display() = default;

    /// Passes input on to the machine, and sound to the user. True if there was either.
    virtual bool serve_user() = 0;
    /// Brings the picture up to date. True if it has changed.
    virtual bool show() = 0;
};

}  // namespace turbo86
