#pragma once

#include <memory>

#include "host/options.h"
#include "host/screen_console.h"
#include "host/terminal/transcript.h"

namespace turbo86 {

/// Chooses a display, opens it when it is needed, and keeps it up to date from the machine's own
/// event queue. It sets no timer until the program draws.
class FrontEnd {
public:
    enum class Time : u8 {
        Wall,
        Paced,  ///< Guest time is counted, and held to the host's.
        Free,   ///< Guest time is counted and runs free, so a display has to hold it back.
    };

    /// What the front end needs to know of the run.
    struct RunFacts {
        std::string title;
        std::array<int, 3> descriptors{0, 1, 2};
        /// The standard streams as a console. Null only where there is no BIOS.
        Console* streams = nullptr;
        std::function<void()> flush_streams;
        bool has_dos = true;
        bool has_timeout = false;
        Time time = Time::Wall;
    };

    /// Throws Error for a bad script.
    FrontEnd(const Peripherals& pc, const FrontEndOptions& options, RunFacts run);
    FrontEnd(const FrontEnd&) = delete;
    FrontEnd& operator=(const FrontEnd&) = delete;
    ~FrontEnd();

    /// Returns null if there is no BIOS.
    ScreenConsole* console() { return console_ ? &*console_ : nullptr; }

    /// Opens a display that was asked for by name. Throws Error.
    void start();
    /// Closes the display. The terminal keeps the last screen if the program has ended by itself.
    void finish(bool program_has_exited);

private:
    using Shown = ScreenConsole::Shown;

    void first_draw();
    void report_unseen_text();
    void refresh();
    Nanoseconds next_refresh() const;
    void choose_display();
    void show_if_due(bool is_busy);
    bool is_still() const;
    void keep_pace();

    void set_shown(Shown shown);
    void find_terminal();
    void claim_terminal();
    void leave_terminal(bool with_last_screen);
    void show_in_window();

    Peripherals pc_;
    DisplayChoice choice_;
    RunFacts run_;
    Typist typist_;
    std::optional<ScreenConsole> console_;
    Timer timer_;

    Shown shown_ = Shown::Nowhere;
    std::unique_ptr<Display> display_;
    bool may_open_window_ = false;
    /// True while nothing but a display would let the user see what the program draws.
    bool needs_display_;
    std::string text_before_drawing_;

    HostDescriptor controlling_terminal_;
    int terminal_ = -1;
    std::optional<Transcript> transcript_;

    // These four are in host time.
    Nanoseconds next_show_ = 0;
    Nanoseconds last_activity_ = 0;
    Nanoseconds last_change_ = 0;
    Nanoseconds guest_time_zero_ = 0;
};

}  // namespace turbo86
