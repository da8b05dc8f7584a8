#pragma once

#include "host/display.h"
#include "host/input_script.h"

namespace turbo86 {

/// Turns the whole keystrokes and clicks of a script or a terminal into presses and releases. It
/// goes by guest time and no faster than the program reads, so that nothing is lost.
class Typist {
public:
    explicit Typist(const Peripherals& pc);

    /// Plays a script, from the moment that the program shows an interest in keys.
    void play(const InputScript& steps);
    /// Queues a user's keystroke, which may be typed ahead.
    void type(const KeyMotion& motion);
    /// Like type(), these queue a user's motion or click of the mouse.
    void point(ScreenPlace place);
    void press(script::Button button) { add(button); }
    /// Tells the typist that the program has looked for a key and found none.
    void note_key_wanted();

    bool is_done() const { return next_ == steps_.size() && pc_.board.keyboard.pending() == 0; }

private:
    void work();
    void add(const script::ScriptStep& step);

    // Each step returns how long to rest once the step is done, or nothing if it must be tried
    // again.
    using StepResult = std::optional<Nanoseconds>;
    StepResult take(const KeyMotion& motion);
    StepResult take(const script::Send& keys);
    StepResult take(const script::Wait& wait);
    StepResult take(const script::Until& until);
    StepResult take(const script::Point& point);
    StepResult take(const script::Button& button);

    bool is_live() const { return next_ >= scripted_steps_; }
    bool is_listening() const;
    bool is_ready_for_key() const;
    bool is_mouse_ready() const;
    bool has_own_keyboard_handler() const;
    unsigned unread_keys() const;
    Nanoseconds hold_time() const;
    Nanoseconds waited() const { return pc_.bus.scheduler.now() - waiting_since_; }

    Peripherals pc_;
    Timer timer_;
    InputScript steps_;
    std::size_t next_ = 0;
    std::size_t scripted_steps_ = 0;
    Nanoseconds waiting_since_ = 0;
    bool key_is_down_ = false;
    bool has_begun_ = false;
    bool reads_through_bios_ = false;
    bool has_asked_ = false;  // Whether the program has asked for a key since the last one.
    unsigned unread_before_last_key_ = 0;
};

}  // namespace turbo86
