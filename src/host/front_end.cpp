#include "host/front_end.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "dos/text.h"
#include "host/glyphs.h"
#include "host/terminal/terminal_display.h"
#include "host/window/window.h"
#include "support/error.h"

namespace turbo86 {
namespace {

/// The display opens this long after the first drawing. A command that ends sooner leaves its lines
/// behind without the terminal flickering.
constexpr Nanoseconds kOpeningDelay = 40 * kMillisecond;
constexpr Nanoseconds kModeWatchInterval = 50 * kMillisecond;
constexpr Nanoseconds kDrawingTime = 3 * kMillisecond;
constexpr Nanoseconds kShortestRefresh = 8 * kMillisecond;
/// The loudspeaker must be fed this often.
constexpr Nanoseconds kLongestRefresh = 30 * kMillisecond;
constexpr Nanoseconds kStillRefresh = 56 * kMillisecond;

// Showing the picture gets at most a third of the time, and a hundredth once nothing happens.
constexpr unsigned kRestWhileActive = 2;
constexpr unsigned kRestWhileStill = 100;
constexpr Nanoseconds kStillAfter = 500 * kMillisecond;
/// Changes that are further apart than this are a clock or a blinking cursor, not an animation.
constexpr Nanoseconds kSlowestAnimation = 150 * kMillisecond;
constexpr Nanoseconds kLongestRest = 150 * kMillisecond;

bool is_device(int descriptor) {
    struct stat status {};
    return fstat(descriptor, &status) != 0 || S_ISCHR(status.st_mode);
}

ScreenConsole::Policy console_policy(const FrontEndOptions& options,
                                     const FrontEnd::RunFacts& run) {
    using AtEnd = StreamKeys::AtEnd;
    const bool has_script = options.keys.has_value();
    const bool saves_screen = !options.screenshot.empty() || !options.screen_text.empty();
    const bool is_watched = has_script || saves_screen || !options.wav.empty();
    const bool is_for_timeout = run.has_timeout && is_watched;
    return {
        .always_on_screen = has_script || saves_screen || options.display == DisplayChoice::Window,
        .has_script = has_script,
        .at_end = is_for_timeout               ? AtEnd::Wait
                  : has_script || !run.has_dos ? AtEnd::Stop
                                               : AtEnd::SendEndOfFile,
        .has_dos = run.has_dos};
}

}  // namespace

FrontEnd::FrontEnd(const Peripherals& pc, const FrontEndOptions& options, RunFacts run)
    : pc_(pc),
      choice_(options.display),
      run_(std::move(run)),
      typist_(pc),
      timer_(pc.bus.scheduler, [this] { refresh(); }),
      needs_display_(choice_ == DisplayChoice::Auto && run_.has_dos && options.screenshot.empty() &&
                     options.screen_text.empty()) {
    if (options.keys) typist_.play(parse_input_script(*options.keys));
    if (run_.streams != nullptr) {
        console_.emplace(pc, *run_.streams, typist_, console_policy(options, run_));
    }
    if (choice_ == DisplayChoice::Auto) pc.board.vga.on_first_draw = [this] { first_draw(); };
}

FrontEnd::~FrontEnd() = default;

void FrontEnd::start() {
    if (choice_ == DisplayChoice::Window) {
        show_in_window();
    } else if (choice_ == DisplayChoice::Terminal) {
        find_terminal();
        claim_terminal();
    } else {
        return;
    }
    refresh();
}

void FrontEnd::finish(bool program_has_exited) {
    timer_.cancel();
    leave_terminal(program_has_exited);
    display_.reset();
    if (needs_display_) report_unseen_text();
}

/// Programs that write straight to video memory, as those of Turbo Pascal do, print nothing to a
/// pipe. That would look like a run without output.
void FrontEnd::report_unseen_text() {
    Vga& vga = pc_.board.vga;
    if (!vga.has_drawn() || !vga.is_text()) return;
    const std::string text = plain_text(vga.text_screen());
    const auto is_new = [&](const std::string& line) {
        return text_before_drawing_.find(line) == std::string::npos;
    };
    if (std::ranges::none_of(dos::split(text, "\n"), is_new)) return;
    run_.flush_streams();
    pc_.bus.notices.once(
        "the program drew text on its screen, which was shown nowhere; to see it, add "
        "--screen-text /dev/stdout or --display terminal");
}

void FrontEnd::first_draw() {
    if (console_) console_->catch_up_screen();
    if (pc_.board.vga.is_text()) text_before_drawing_ = plain_text(pc_.board.vga.text_screen());
    may_open_window_ = has_desktop();
    if (TerminalDisplay::is_available(run_.descriptors[1])) {
        terminal_ = run_.descriptors[1];
        claim_terminal();
    }
    if (may_open_window_ || shown_ != Shown::Nowhere) timer_.set_after(kOpeningDelay);
}

void FrontEnd::refresh() {
    choose_display();
    if (!display_) {
        if (may_open_window_) timer_.set_after(kModeWatchInterval);
        return;
    }
    if (run_.time == Time::Free) keep_pace();
    show_if_due(display_->serve_user());
    timer_.set(next_refresh());
}

Nanoseconds FrontEnd::next_refresh() const {
    const Nanoseconds now = pc_.bus.scheduler.now();
    if (is_still()) {
        // Each timer wakes a program that polls for keys, so go with the BIOS's tick if there is
        // one.
        const Nanoseconds tick = pc_.bus.scheduler.next_deadline();
        return tick > now + kLongestRefresh ? std::min(tick, now + kStillRefresh)
                                            : now + kStillRefresh;
    }
    // The picture is shown when it is likely to be whole. Programs start to draw at the retrace: a
    // paced CPU needs until the next retrace, and one that runs flat out is done in kDrawingTime.
    const Nanoseconds whole =
        pc_.board.vga.next_retrace() + (run_.time == Time::Wall ? kDrawingTime : 0);
    return std::clamp(whole, now + kShortestRefresh, now + kLongestRefresh);
}

void FrontEnd::choose_display() {
    if (may_open_window_ && !pc_.board.vga.is_text()) {
        may_open_window_ = false;
        try {
            show_in_window();
        } catch (const Error& error) {
            pc_.bus.notices.once(error.what());
        }
    }
    if (shown_ == Shown::InTerminal && !display_) {
        run_.flush_streams();
        const int input = isatty(run_.descriptors[0]) != 0 ? run_.descriptors[0] : terminal_;
        display_ = std::make_unique<TerminalDisplay>(pc_, typist_, input, terminal_);
    }
}

void FrontEnd::show_if_due(bool is_busy) {
    const Nanoseconds start = host_time();
    if (is_busy) {
        if (is_still()) next_show_ = start;
        last_activity_ = start;
    }
    if (start < next_show_) return;
    const bool changed = display_->show();
    const Nanoseconds end = host_time();
    if (changed && start - std::exchange(last_change_, end) < kSlowestAnimation)
        last_activity_ = end;
    const unsigned rest = !changed && is_still() ? kRestWhileStill : kRestWhileActive;
    next_show_ = end + std::min((end - start) * rest, kLongestRest);
}

bool FrontEnd::is_still() const { return host_time() - last_activity_ > kStillAfter; }

void FrontEnd::keep_pace() {
    const Nanoseconds guest_time = pc_.bus.scheduler.now();
    pc_.host.sleep_until(guest_time_zero_ + guest_time);
    // Time that the guest has lost is not made up for. The unsigned difference may wrap, which the
    // sum above undoes.
    guest_time_zero_ = host_time() - guest_time;
}

void FrontEnd::set_shown(Shown shown) {
    shown_ = shown;
    if (shown != Shown::Nowhere) needs_display_ = false;
    guest_time_zero_ = host_time() - pc_.bus.scheduler.now();
    if (console_) console_->set_shown(shown, is_device(run_.descriptors[0]));
}

void FrontEnd::find_terminal() {
    terminal_ = run_.descriptors[1];
    if (isatty(terminal_) == 0) {
        controlling_terminal_ = HostDescriptor(open("/dev/tty", O_RDWR | O_CLOEXEC));
        terminal_ = controlling_terminal_.get();
    }
    if (terminal_ < 0) throw Error("--display terminal: there is no terminal");
}

/// Reserves the terminal for the screen. Nothing else may write to it, although the display opens a
/// little later.
void FrontEnd::claim_terminal() {
    set_shown(Shown::InTerminal);
    transcript_.emplace(pc_.board.vga.text_screen());
    pc_.bus.notices.hold();
    if (!console_) return;
    console_->on_scroll([this, &vga = pc_.board.vga] {
        if (shown_ == Shown::InTerminal && vga.is_text())
            transcript_->keep_top_row(vga.text_screen());
    });
}

void FrontEnd::leave_terminal(bool with_last_screen) {
    if (shown_ != Shown::InTerminal) return;
    display_.reset();
    set_shown(Shown::Nowhere);
    run_.flush_streams();
    const TextScreen screen = pc_.board.vga.text_screen();
    const bool keeps_screen = with_last_screen && pc_.board.vga.is_text();
    write_to_terminal(terminal_, transcript_->finish(keeps_screen ? &screen : nullptr));
    pc_.bus.notices.release();
}

void FrontEnd::show_in_window() {
    std::unique_ptr<Display> window = open_window(pc_, run_.title);
    leave_terminal(false);
    display_ = std::move(window);
    set_shown(Shown::InWindow);
}

}  // namespace turbo86
