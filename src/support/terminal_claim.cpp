// Signals: the process-wide state that gives the terminal back whatever happens.

#include "support/terminal_claim.h"

#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>

namespace turbo86 {
namespace {

using TerminalModeKind = TerminalClaim::Mode;
constexpr int kNoClaim = -1;
constexpr int kRawClaim = static_cast<int>(TerminalModeKind::Raw);

/// The signals that end, stop or disturb the process. Each is handled only if it had no handler.
constexpr std::array kGuardedSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGILL,  SIGTRAP,  SIGABRT, SIGBUS,
                                     SIGFPE,  SIGUSR1, SIGSEGV, SIGUSR2, SIGPIPE,  SIGALRM, SIGTERM,
                                     SIGXCPU, SIGXFSZ, SIGSYS,  SIGTSTP, SIGWINCH, SIGCONT};

struct ClaimedTerminal {
    /// For each mode, the input descriptor of its claim, or -1.
    std::array<std::atomic<int>, kRawClaim + 1> inputs{-1, -1, -1};
    TerminalClaim::ScreenSwitch screen{-1, {}, {}};
    /// The mode that the terminal is in, or kNoClaim while it has its own.
    std::atomic<int> applied{kNoClaim};
    std::atomic<bool> disturbed{false};
    termios original{};
};
constinit ClaimedTerminal claimed;

int strongest_claim() {
    int mode = kRawClaim;
    while (mode != kNoClaim && claimed.inputs[mode] < 0) --mode;
    return mode;
}

/// Keeps job control out of a change to the terminal, which it would find half done.
class JobControlBlocked {
public:
    JobControlBlocked() {
        sigset_t signals;
        sigemptyset(&signals);
        for (const int number : {SIGTSTP, SIGCONT, SIGTTOU}) sigaddset(&signals, number);
        pthread_sigmask(SIG_BLOCK, &signals, &before_);
    }
    JobControlBlocked(const JobControlBlocked&) = delete;
    JobControlBlocked& operator=(const JobControlBlocked&) = delete;
    ~JobControlBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_{};
};

/// Under make -j, another process may have put the terminal into key mode, and will undo that.
bool is_ours_to_change(int mode) {
    return mode == kRawClaim || (claimed.original.c_lflag & ICANON) != 0;
}

void set_terminal_mode(int mode) {
    if (!is_ours_to_change(mode)) return;
    termios wanted = claimed.original;
    wanted.c_lflag &= ~(ICANON | ECHO);
    if (mode == static_cast<int>(TerminalModeKind::KeysAndControlC)) {
        wanted.c_cc[VINTR] = _POSIX_VDISABLE;
    } else if (mode == kRawClaim) {
        cfmakeraw(&wanted);
        wanted.c_cc[VMIN] = 0;
    }
    tcsetattr(claimed.inputs[mode], TCSANOW, &wanted);
}

void give_terminal_back() {
    const JobControlBlocked blocked;
    const int mode = claimed.applied.exchange(kNoClaim);
    if (mode == kNoClaim) return;
    if (mode == kRawClaim) write_to_terminal(claimed.screen.output, claimed.screen.leave);
    if (is_ours_to_change(mode)) tcsetattr(claimed.inputs[mode], TCSANOW, &claimed.original);
}

bool take_terminal() {
    const int mode = strongest_claim();
    if (mode == kNoClaim || claimed.applied == mode) return mode != kNoClaim;
    const JobControlBlocked blocked;
    give_terminal_back();
    const int input = claimed.inputs[mode];
    if (!is_in_foreground(input) || tcgetattr(input, &claimed.original) != 0) return false;
    claimed.applied = mode;
    claimed.disturbed = true;
    set_terminal_mode(mode);
    if (mode == kRawClaim) write_to_terminal(claimed.screen.output, claimed.screen.enter);
    return true;
}

/// SIGSTOP cannot be caught, so the shell may have set its own mode, or kept the terminal.
void resume_terminal() {
    const int mode = claimed.applied;
    if (mode == kNoClaim) {
        take_terminal();
    } else if (is_in_foreground(claimed.inputs[mode])) {
        set_terminal_mode(mode);
    } else {
        claimed.applied = kNoClaim;
    }
}

void set_terminal_handler(int number, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = SA_RESTART | SA_NODEFER | SA_ONSTACK;
    sigaction(number, &action, nullptr);
}

void replace_terminal_handlers(void (*from)(int), void (*to)(int)) {
    for (const int number : kGuardedSignals) {
        struct sigaction action {};
        sigaction(number, nullptr, &action);
        if (action.sa_handler == from) set_terminal_handler(number, to);
    }
}

void on_terminal_signal(int number) {
    const int saved_errno = errno;
    if (number == SIGCONT) {
        resume_terminal();
    } else if (number != SIGWINCH) {
        give_terminal_back();
        set_terminal_handler(number, SIG_DFL);
        raise(number);  // Returns only from a suspension, or where no shell could resume us.
        set_terminal_handler(number, on_terminal_signal);
        take_terminal();
    }
    claimed.disturbed = true;
    errno = saved_errno;
}

}  // namespace

TerminalClaim::TerminalClaim(int input, Mode mode, ScreenSwitch screen) : mode_(mode) {
    const JobControlBlocked blocked;
    const bool is_first = strongest_claim() == kNoClaim;
    int unclaimed = -1;
    is_active_ = claimed.inputs[static_cast<int>(mode)].compare_exchange_strong(unclaimed, input);
    if (is_active_ && mode == Mode::Raw) claimed.screen = screen;
    if (is_first) replace_terminal_handlers(SIG_DFL, on_terminal_signal);
}

TerminalClaim::~TerminalClaim() {
    if (!is_active_) return;
    const JobControlBlocked blocked;
    const int mode = static_cast<int>(mode_);
    if (claimed.applied == mode) give_terminal_back();
    claimed.inputs[mode] = -1;
    if (strongest_claim() == kNoClaim) replace_terminal_handlers(on_terminal_signal, SIG_DFL);
}

bool TerminalClaim::is_claimed(Mode mode) { return claimed.inputs[static_cast<int>(mode)] >= 0; }

bool TerminalClaim::hold() { return take_terminal(); }

bool TerminalClaim::take_disturbance() { return claimed.disturbed.exchange(false); }

void TerminalClaim::write_to_screen(std::string_view text) const {
    // After a suspension in mid-write, the rest would land on the shell's screen.
    const JobControlBlocked blocked;
    if (claimed.applied == kRawClaim) write_to_terminal(claimed.screen.output, text);
}

bool is_in_foreground(int terminal) {
    const pid_t group = tcgetpgrp(terminal);  // Fails unless it is our controlling terminal.
    return group <= 0 || group == getpgrp();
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
