#pragma once

#include "bus/bus.h"
#include "devices/vga/picture.h"
#include "devices/vga/registers.h"
#include "devices/vga/video_memory.h"

namespace turbo86 {

/// A VGA with a linear frame buffer. It sets no timers: a front end asks for a picture when it
/// wants one, and the beam's position is worked out when a program asks for it.
class Vga final : public PortDevice {
public:
    enum class Blinking : u8 { WithTime, AlwaysShown };

    explicit Vga(Bus& bus);

    // For front ends.

    void render(Frame& frame, Blinking blinking = Blinking::WithTime);
    FrameSize size() const;
    bool is_text() const { return registers.is_text(); }
    /// Meaningless unless is_text().
    TextScreen text_screen();
    /// The program has stored to video memory, changed a register, or asked the BIOS for more
    /// than teletype output.
    bool has_drawn() const { return !memory.is_watching(); }
    /// Called once, just before the first drawing takes effect.
    std::function<void()> on_first_draw;

    // For the BIOS, which calls memory.update() after it has changed the registers.

    void note_drawing();
    Nanoseconds next_retrace() const;
    vga::Registers registers;
    vga::Dac dac;
    vga::VideoMemory memory;

    u8 read_port(u16 port) override;
    void write_port(u16 port, u8 value) override;
    void write_port_pair(u16 port, u16 value) override;

private:
    struct Timing {
        Nanoseconds line;
        Nanoseconds displayed_part_of_line;
        Nanoseconds frame;
        Nanoseconds retrace_start;
        Nanoseconds retrace_length;
    };

    Timing timing() const;
    /// The program seems to be waiting for the retrace.
    bool is_polled() const { return polls_in_a_row_ >= 16; }
    vga::Registers shown_registers() const;
    u16 decode(u16 port) const;
    u8 read_status();
    u8 read_crtc() const;
    u8 read_dac();
    void write_dac(u8 value);
    void write_attribute(u8 value);
    void write_crtc(u8 value);
    void write_sequencer(u8 value);
    void write_graphics(u8 value);
    void write_register(u16 port, u8 value);

    Scheduler& scheduler_;
    u8 sequencer_index_ = 0;
    u8 crtc_index_ = 0;
    u8 graphics_index_ = 0;
    bool attribute_data_next_ = false;
    u8 dac_read_index_ = 0;
    u8 dac_write_index_ = 0;
    u8 dac_component_ = 0;
    bool dac_reading_ = false;
    vga::DacEntry dac_written_{};
    u32 display_start_written_ = 0;
    Nanoseconds last_status_read_ = 0;
    unsigned polls_in_a_row_ = 0;
    u16 latched_start_ = 0;
    Nanoseconds start_latches_at_ = 0;
};

}  // namespace turbo86
