#include "host/terminal/terminal_display.h"

#include <poll.h>

#include <csignal>

namespace turbo86 {
namespace {

/// How long the rest of an escape sequence may take.
constexpr Nanoseconds kEscapeDelay = 40 * kMillisecond;
/// A picture in blocks is up to 100 KB, which a remote terminal must keep up with.
constexpr Nanoseconds kGraphicsInterval = 100 * kMillisecond;

// Drags, then all motion for terminals that have it, in the form without a limit on columns.
constexpr std::string_view kReportMouse = "\x1B[?1002h\x1B[?1003h\x1B[?1006h";

float centre_of_cell(unsigned index, unsigned count) {
    return (static_cast<float>(index) + 0.5F) / static_cast<float>(std::max(count, 1U));
}

}  // namespace

TerminalDisplay::TerminalDisplay(const Peripherals& pc, Typist& typist, int input, int output)
    : pc_(pc), typist_(typist), input_(input), mode_(input, output), painter_(colour_depth()) {}

bool TerminalDisplay::serve_user() {
    if (!mode_.is_held()) return false;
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
    if (!mode_.is_held()) return false;
    if (mode_.take_disturbance()) {
        painter_.start_over(mode_.size());
        shown_text_.reset();
        reports_mouse_ = false;
    }
    std::string text;
    // Until then the terminal's own selection goes on working.
    if (pc_.mouse != nullptr && pc_.mouse->is_in_use() && !std::exchange(reports_mouse_, true)) {
        text = kReportMouse;
    }
    if (!pc_.board.vga.is_text()) {
        text += paint_graphics();
    } else if (TextScreen screen = pc_.board.vga.text_screen(); screen != shown_text_) {
        text += painter_.paint(shown_text_.emplace(std::move(screen)));
    }
    if (!text.empty()) mode_.write(text);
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
    // Through the typist, since a press and its release often come together.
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
