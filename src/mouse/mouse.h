#pragma once

#include <array>
#include <vector>

#include "devices/vga/vga.h"
#include "mouse/cursor.h"
#include "mouse/mouse_event.h"
#include "services/service_rom.h"

namespace turbo86 {

/// A Microsoft-compatible driver at INT 33h, with no hardware behind it. It calls a program's event
/// handler from IRQ 12, as one for a PS/2 mouse does, so DOS extenders see nothing unusual.
class Mouse {
public:
    Mouse(Guest& guest, ServiceRom& rom, Vga& vga);

    // Front ends call these functions.

    void move_to(ScreenPlace place);
    /// Moves the mouse by a distance in mickeys, which are the mouse's own steps.
    void move_by(int right, int down);
    void set_button(MouseButton button, bool pressed);
    /// Whether a program has called the driver.
    bool is_in_use() const { return in_use_; }
    /// Whether the driver shows a cursor, so that the host need not.
    bool has_pointer() const { return state_.hides == 0; }
    /// Whether the program steers by motion rather than by position, so that the host's pointer
    /// must be captured.
    bool wants_motion() const { return state_.motion_was_read != 0 && state_.hides > 0; }
    /// Draws the cursor of a graphics mode into a frame, as it is not in video memory.
    void draw_cursor(Frame& frame) const;

    /// Call this after each change of the video mode.
    void video_mode_changed();

private:
    static constexpr unsigned kButtonCount = 3;

    struct Point {
        i16 x = 0;
        i16 y = 0;
        bool operator==(const Point&) const = default;
    };
    struct Axis {
        i16 min = 0;
        i16 max = 0;
        i16 place = 0;
        i16 mickeys = 0;  ///< The motion since the program last asked.
        u16 mickeys_per_8_pixels = 8;
        i16 remainder = 0;

        void put(int wanted);
        void move(int steps);
    };
    struct Clicks {
        u16 count = 0;
        Point last;
    };
    struct EventHandler {
        u16 mask = 0;
        FarPointer address;
    };
    struct HandlerEvent {
        u16 conditions;
        u16 buttons;
        Point place;
    };
    /// What a reset sets anew, and what a program can save and restore as it is.
    struct State {
        Axis x;
        Axis y{.mickeys_per_8_pixels = 16};
        u16 hides = 1;
        std::array<Clicks, kButtonCount> presses;
        std::array<Clicks, kButtonCount> releases;
        EventHandler handler;
        std::array<EventHandler, 3> alternate_handlers;
        TextCursorMasks text_masks;
        CursorShape shape = CursorShape::arrow();
        Point hidden_from{1, 1};  ///< Corners of the area in which the cursor is not shown.
        Point hidden_to;
        u16 page = 0;
        u16 motion_was_read = 0;
    };
    /// The driver's own coordinates, in which a cell is 8 by 8 and no screen is under 640 wide.
    struct VirtualScreen {
        int width = 640;
        int height = 200;
        int step_x = 8;
        int step_y = 8;
    };

    void measure_screen();
    void fit_to_screen();
    Point place() const;
    bool is_cursor_shown() const;
    void update_text_cursor();
    void moved();
    void report(u16 conditions);
    const EventHandler* handler_for(u16 conditions) const;
    void call_next_handler(FarPointer hypercall);

    // The calls, in calls.cpp.
    void serve();
    void ignore() {}
    void reset();
    void show_cursor();
    void hide_cursor();
    void get_status();
    void set_place();
    void get_presses();
    void get_releases();
    void report_clicks(std::array<Clicks, kButtonCount>& all);
    void set_horizontal_range();
    void set_vertical_range();
    void set_range(Axis& axis);
    void set_graphics_cursor();
    void set_text_cursor();
    void get_motion();
    void set_handler();
    void set_ratio();
    void set_hidden_area();
    void set_double_speed_threshold();
    void swap_handler();
    void get_state_size();
    void save_state();
    void restore_state();
    void set_alternate_handler();
    void get_alternate_handler();
    void set_sensitivity();
    void get_sensitivity();
    void set_page();
    void get_page();
    void disable();
    void enable();
    void get_language();
    void get_version();
    void get_screen_extent();
    void get_masks_and_motion();
    void get_hot_spot();
    void get_ranges();
    void unmask_irq();

    Guest& guest_;
    Vga& vga_;
    TextCursor text_cursor_;
    State state_;
    VirtualScreen screen_;
    std::array<u16, 3> sensitivity_{50, 50, 50};
    u16 buttons_ = 0;
    bool in_use_ = false;
    bool enabled_ = true;
    ScreenPlace pointed_at_{0.5F, 0.5F};
    std::vector<HandlerEvent> events_;  // The events that wait for the program's handlers.
};

}  // namespace turbo86
