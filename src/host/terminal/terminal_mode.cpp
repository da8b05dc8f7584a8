#include "host/terminal/terminal_mode.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>

#include "support/error.h"

namespace turbo86 {
namespace {

// The alternate screen, without wrapping at the right edge.
constexpr std::string_view kEnterScreen = "\x1B[?1049h\x1B[?7l";
// Ends any sequence that a signal has cut short, and turns mouse reports off too.
constexpr std::string_view kLeaveScreen =
    "\x18\x1B[?1003l\x1B[?1002l\x1B[?1006l\x1B[m\x1B[2J\x1B[H\x1B[?7h\x1B[?25h\x1B[?1049l";

/// Those that end or stop the process, unless somebody else has a handler for them.
constexpr std::array kGuardedSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGILL,  SIGTRAP,  SIGABRT, SIGBUS,
                                     SIGFPE,  SIGUSR1, SIGSEGV, SIGUSR2, SIGPIPE,  SIGALRM, SIGTERM,
                                     SIGXCPU, SIGXFSZ, SIGSYS,  SIGTSTP, SIGWINCH, SIGCONT};

/// What the signal handler needs.
struct HeldTerminal {
    std::atomic<bool> claimed{false};
    std::atomic<bool> held{false};
    std::atomic<bool> disturbed{false};
    int input = -1;
    int output = -1;
    termios original{};
};
constinit HeldTerminal held_terminal;

bool is_in_foreground(int descriptor) {
    const pid_t group = tcgetpgrp(descriptor);  // Fails unless it is our controlling terminal.
    return group <= 0 || group == getpgrp();
}

void make_raw() {
    termios raw = held_terminal.original;
    cfmakeraw(&raw);
    raw.c_cc[VMIN] = 0;
    tcsetattr(held_terminal.input, TCSANOW, &raw);
}

void give_terminal_back() {
    if (!held_terminal.held.exchange(false)) return;
    write_to_terminal(held_terminal.output, kLeaveScreen);
    tcsetattr(held_terminal.input, TCSANOW, &held_terminal.original);
}

void set_terminal_handler(int number, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = SA_RESTART | SA_NODEFER | SA_ONSTACK;
    sigaction(number, &action, nullptr);
}

bool has_handler(int number, void (*handler)(int)) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    return action.sa_handler == handler;
}

void on_terminal_signal(int number) {
    const int saved_errno = errno;
    if (number != SIGWINCH && number != SIGCONT) {
        give_terminal_back();
        set_terminal_handler(number, SIG_DFL);
        raise(number);  // Returns only from a suspension.
        set_terminal_handler(number, on_terminal_signal);
    }
    held_terminal.disturbed = true;
    errno = saved_errno;
}

}  // namespace

bool TerminalMode::is_available(int descriptor) {
    const char* name = std::getenv("TERM");
    return isatty(descriptor) != 0 && (name == nullptr || std::string_view(name) != "dumb") &&
           is_in_foreground(descriptor) && !held_terminal.claimed;
}

TerminalMode::TerminalMode(int input, int output) {
    if (held_terminal.claimed.exchange(true)) throw Error("another machine is using the terminal");
    held_terminal.input = input;
    held_terminal.output = output;
    for (const int number : kGuardedSignals) {
        if (has_handler(number, SIG_DFL)) set_terminal_handler(number, on_terminal_signal);
    }
}

TerminalMode::~TerminalMode() {
    give_terminal_back();
    for (const int number : kGuardedSignals) {
        if (has_handler(number, on_terminal_signal)) set_terminal_handler(number, SIG_DFL);
    }
    held_terminal.claimed = false;
}

bool TerminalMode::is_held() {
    if (held_terminal.held) return true;
    if (!is_in_foreground(held_terminal.input) ||
        tcgetattr(held_terminal.input, &held_terminal.original) != 0) {
        return false;
    }
    held_terminal.held = true;
    held_terminal.disturbed = true;
    make_raw();
    write(kEnterScreen);
    return true;
}

bool TerminalMode::take_disturbance() {
    if (!held_terminal.disturbed.exchange(false)) return false;
    make_raw();  // After SIGSTOP, which cannot be caught, the shell has set its own modes.
    return true;
}

TerminalSize TerminalMode::size() const {
    winsize size{};
    ioctl(held_terminal.output, TIOCGWINSZ, &size);
    if (size.ws_col == 0 || size.ws_row == 0) return {80, 25};
    return {size.ws_col, size.ws_row};
}

void TerminalMode::write(std::string_view text) const {
    // A suspension must not come in between, or the rest would land on the shell's screen.
    sigset_t suspension;
    sigset_t before;
    sigemptyset(&suspension);
    sigaddset(&suspension, SIGTSTP);
    pthread_sigmask(SIG_BLOCK, &suspension, &before);
    if (held_terminal.held) write_to_terminal(held_terminal.output, text);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

void write_to_terminal(int descriptor, std::string_view text) {
    constexpr int kPatienceMilliseconds = 2000;
    pollfd room{descriptor, POLLOUT, 0};
    while (!text.empty()) {
        const long count = ::write(descriptor, text.data(), text.size());
        if (count >= 0) {
            text.remove_prefix(count);
        } else if ((errno != EINTR && errno != EAGAIN) ||
                   poll(&room, 1, kPatienceMilliseconds) <= 0) {
            return;
        }
    }
}

}  // namespace turbo86
