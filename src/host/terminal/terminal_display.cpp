#include "host/terminal/terminal_display.h"

#include <poll.h>
#include <sys/ioctl.h>

#include <csignal>
#include <cstdlib>

#include "support/error.h"

namespace turbo86 {
namespace {

/// How long the rest of an escape sequence may take.
constexpr Nanoseconds kEscapeDelay = 40 * kMillisecond;
/// A picture in blocks is up to 100 KB, which a remote terminal must keep up with.
constexpr Nanoseconds kGraphicsInterval = 100 * kMillisecond;

/// Switches to the alternate screen, without wrapping at the right edge.
constexpr std::string_view kEnterScreen = "\x1B[?1049h\x1B[?7l";
/// Ends any sequence that a signal has cut short, turns mouse reports off, and switches back.
constexpr std::string_view kLeaveScreen =
    "\x18\x1B[?1003l\x1B[?1002l\x1B[?1006l\x1B[m\x1B[2J\x1B[H\x1B[?7h\x1B[?25h\x1B[?1049l";
/// Asks for reports of drags, and of all motion where the terminal has those, in the SGR form,
/// which has no limit on columns.
constexpr std::string_view kReportMouse = "\x1B[?1002h\x1B[?1003h\x1B[?1006h";

float centre_of_cell(unsigned index, unsigned count) {
    return (static_cast<float>(index) + 0.5F) / static_cast<float>(std::max(count, 1U));
}

TerminalSize size_of_terminal(int descriptor) {
    winsize size{};
    ioctl(descriptor, TIOCGWINSZ, &size);
    if (size.ws_col == 0 || size.ws_row == 0) return {80, 25};
    return {size.ws_col, size.ws_row};
}

TerminalClaim claim_screen(int input, int output) {
    if (TerminalClaim::is_claimed(TerminalClaim::Mode::Raw)) {
        throw Error("another machine is using the terminal");
    }
    return {input, TerminalClaim::Mode::Raw, {output, kEnterScreen, kLeaveScreen}};
}

}  // namespace

bool TerminalDisplay::is_available(int descriptor) {
    const char* name = std::getenv("TERM");
    return isatty(descriptor) != 0 && (name == nullptr || std::string_view(name) != "dumb") &&
           is_in_foreground(descriptor) && !TerminalClaim::is_claimed(TerminalClaim::Mode::Raw);
}

TerminalDisplay::TerminalDisplay(const Peripherals& pc, Typist& typist, int input, int output)
    : pc_(pc),
      typist_(typist),
      input_(input),
      output_(output),
      claim_(claim_screen(input, output)),
      painter_(colour_depth()) {}

bool TerminalDisplay::serve_user() {
    if (!claim_.hold()) return false;
    std::array<char, 1024> bytes;
    pollfd readable{input_, POLLIN, 0};
    const long count = poll(&readable, 1, 0) > 0 ? read(input_, bytes.data(), bytes.size()) : 0;
    if ((readable.revents & POLLHUP) != 0) pc_.host.request_stop(Ending::Interrupted);

    std::vector<TerminalInput> inputs;
    if (count > 0) {
        last_input_ = host_time();
        inputs = decoder_.feed({bytes.data(), static_cast<std::size_t>(count)});
    } else if (decoder_.is_in_sequence() && host_time() - last_input_ >= kEscapeDelay) {
        inputs = decoder_.give_up_waiting();
    }
    for (const TerminalInput& input : inputs) {
        std::visit([this](const auto& it) { handle(it); }, input);
    }
    return !inputs.empty();
}

bool TerminalDisplay::show() {
    if (!claim_.hold()) return false;
    if (claim_.take_disturbance()) {
        painter_.start_over(size_of_terminal(output_));
        shown_text_.reset();
        reports_mouse_ = false;
    }
    std::string text;
    // Mouse reports stay off until the program uses the mouse, as they disable text selection.
    if (pc_.mouse != nullptr && pc_.mouse->is_in_use() && !std::exchange(reports_mouse_, true)) {
        text = kReportMouse;
    }
    if (!pc_.board.vga.is_text()) {
        text += paint_graphics();
    } else if (TextScreen screen = pc_.board.vga.text_screen(); screen != shown_text_) {
        text += painter_.paint(shown_text_.emplace(std::move(screen)));
    }
    if (!text.empty()) claim_.write_to_screen(text);
    return !text.empty();
}

std::string TerminalDisplay::paint_graphics() {
    shown_text_.reset();
    if (host_time() < next_graphics_) return "";
    next_graphics_ = host_time() + kGraphicsInterval;
    pc_.render(frame_);
    return painter_.paint(frame_);
}

void TerminalDisplay::handle(const TerminalMouse& report) {
    if (pc_.mouse == nullptr) return;
    const TextPosition cell = painter_.locate({report.column, report.row});
    const TerminalSize extent = painter_.extent();
    // A press and its release often arrive together, and the typist spaces them out.
    typist_.point(
        {centre_of_cell(cell.column, extent.columns), centre_of_cell(cell.row, extent.rows)});
    if (report.button) typist_.press({*report.button, report.pressed});
}

void TerminalDisplay::handle(TerminalCommand command) {
    if (command == TerminalCommand::Quit) {
        pc_.host.request_stop(Ending::Interrupted);
    } else {
        kill(0, SIGTSTP);  // The whole job, as Ctrl-Z would.
    }
}

}  // namespace turbo86
