// The terminal front end on a pseudo-terminal, and the window on SDL's drivers that need no
// desktop.

#include <gtest/gtest.h>
#include <poll.h>
#include <pty.h>
#include <termios.h>

#include <array>
#include <csignal>
#include <optional>

#include "support/host_path.h"
#include "tests/sound/listening.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

constexpr const char* kEntersScreen = "\x1B[?1049h";
constexpr const char* kLeavesScreen = "\x1B[?1049l";

/// Sets an environment variable for the commands that a test starts. A null value removes it.
class Variable {
public:
    Variable(const char* name, const char* value) : name_(name) {
        if (const char* old = std::getenv(name)) old_ = old;
        set(value);
    }
    Variable(const Variable&) = delete;
    Variable& operator=(const Variable&) = delete;
    ~Variable() { set(old_ ? old_->c_str() : nullptr); }

private:
    void set(const char* value) const {
        value != nullptr ? setenv(name_, value, 1) : unsetenv(name_);
    }

    const char* name_;
    std::optional<std::string> old_;
};

class NoDesktop : public testing::Test {
protected:
    TempFolder folder;

private:
    Variable x11_{"DISPLAY", nullptr};
    Variable wayland_{"WAYLAND_DISPLAY", nullptr};
};

class InTerminal : public NoDesktop {
protected:
    InTerminal() {
        int near = -1;
        int far = -1;
        const winsize size{25, 80, 0, 0};
        EXPECT_EQ(openpty(&near, &far, nullptr, nullptr, &size), 0);
        user_ = HostDescriptor(near);
        device_ = HostDescriptor(far);
        original_flags_ = flags();
    }

    void start(const std::string& guest, Words options = {}) {
        options.push_back(folder.add(guest));
        process_ =
            std::make_unique<Process>(folder, options, device_.get(), device_.get(), device_.get());
    }

    /// Runs `script` in a shell with job control, to which the terminal belongs. There, $0 is the
    /// command and $1 the guest.
    void start_in_shell(const std::string& guest, const char* script) {
        const std::string name = folder.add(guest);
        const std::string command = real_path("turbo86").value_or("");
        process_ = std::make_unique<Process>(
            folder, Words{}, device_.get(), device_.get(), device_.get(), [&] {
                setsid();
                ioctl(STDIN_FILENO, TIOCSCTTY, 0);
                execl("/bin/sh", "sh", "-m", "-c", script, command.c_str(), name.c_str(), nullptr);
            });
    }

    void await_mode_change() const {
        constexpr int kMaxMilliseconds = 20'000;
        for (int waited = 0; is_as_it_was() && waited < kMaxMilliseconds; ++waited)
            poll(nullptr, 0, 1);
        ASSERT_FALSE(is_as_it_was());
    }

    /// Reads up to the end of `text`, and returns what came before it.
    std::string await(std::string_view text) {
        while (unread_.find(text) == std::string::npos) {
            std::array<char, 4096> bytes{};
            pollfd readable{user_.get(), POLLIN, 0};
            if (poll(&readable, 1, 20'000) <= 0) throw std::runtime_error("only got " + unread_);
            unread_.append(bytes.data(),
                           std::max(read(user_.get(), bytes.data(), bytes.size()), 0L));
        }
        std::string before = unread_.substr(0, unread_.find(text));
        unread_.erase(0, before.size() + text.size());
        return before;
    }

    void type(std::string_view keys) {
        ASSERT_EQ(write(user_.get(), keys.data(), keys.size()), std::ssize(keys));
    }
    void send_signal(int number) { process_->send_signal(number); }
    bool is_as_it_was() const { return flags() == original_flags_; }

    void expect_end(int status) {
        EXPECT_EQ(process_->wait(), status);
        EXPECT_TRUE(is_as_it_was());
    }

private:
    std::array<tcflag_t, 5> flags() const {
        termios mode{};
        tcgetattr(device_.get(), &mode);
        return {mode.c_iflag, mode.c_oflag, mode.c_cflag, mode.c_lflag, mode.c_cc[VMIN]};
    }

    Variable term_{"TERM", "xterm"};
    Variable colours_{"COLORTERM", nullptr};
    HostDescriptor user_;
    HostDescriptor device_;
    std::array<tcflag_t, 5> original_flags_{};
    std::unique_ptr<Process> process_;
    std::string unread_;
};

TEST_F(InTerminal, KeyModeEndsAtCtrlZAndComesBackWithFg) {
    start_in_shell(GUEST("echo_bios"), R"("$0" $1; echo suspended; read go; fg)");
    await_mode_change();
    type("\x1A");
    await("suspended");
    EXPECT_TRUE(is_as_it_was());
    type("\n");
    await_mode_change();
    type("Q");
    await("Q");
    type("\x1B");
    expect_end(7);
}

TEST_F(InTerminal, TheScreenIsLeftInTheBackgroundAndComesBackWithFg) {
    start_in_shell(GUEST("echo_bios"),
                   R"("$0" --display terminal $1; bg; echo resumed; read go; fg)");
    await(kEntersScreen);
    type("\x1D");  // Ctrl-]
    await(kLeavesScreen);
    await("resumed");
    EXPECT_TRUE(is_as_it_was());
    type("\n");
    await(kEntersScreen);
    type("\x1B");
    await(kLeavesScreen);
    expect_end(7);
}

TEST_F(InTerminal, AJobInTheBackgroundLeavesTheTerminalAloneAndTimesOut) {
    start_in_shell(GUEST("echo_bios"), R"("$0" --timeout 0.2 $1 & wait $!)");
    expect_end(124);
}

TEST_F(InTerminal, KeyModeEndsWhenASignalKillsTheProcess) {
    start(GUEST("echo_bios"));
    await_mode_change();
    send_signal(SIGUSR1);
    expect_end(128 + SIGUSR1);
}

TEST_F(InTerminal, AProgramThatDoesNotDrawGetsPlainStreams) {
    start(GUEST("echo_bios"));
    type("a\x1B\n");
    expect_end(7);
    type("end\n");
    EXPECT_EQ(await("end").find(kEntersScreen), std::string::npos);
}

TEST_F(InTerminal, AProgramThatDrawsGetsTheScreenAndLeavesItsLinesBehind) {
    start(GUEST("form"));
    EXPECT_TRUE(await(kEntersScreen).starts_with("before"));
    await("before    \x1B[0;93;44m╔");
    await("name?");
    type("Jos\x7F\x7Förg\r");
    await(kLeavesScreen);
    await("name?   Jörg");
    await("hello Jörg");
    expect_end(0);
}

TEST_F(InTerminal, FunctionAndAltKeysReachTheProgram) {
    start(GUEST("echo_bios"), {"--display", "terminal"});
    await(kEntersScreen);
    type("\x1BOR\x1B[A\x1Bx\x1B");
    await(kLeavesScreen);
    await("=H-");
    expect_end(7);
}

TEST_F(InTerminal, TheMouseReachesTheProgram) {
    start(GUEST("mouse_click"));
    await("\x1B[?1006h");
    type("\x1B[<0;11;3M\x1B[<0;11;3m");
    await(kLeavesScreen);
    expect_end(0);
}

TEST_F(InTerminal, ItIsGivenBackOnEachSignal) {
    for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGUSR1}) {
        start(GUEST("form"));
        await("╔");
        EXPECT_FALSE(is_as_it_was());
        send_signal(number);
        await(kLeavesScreen);
        expect_end(128 + number);
    }
}

TEST_F(InTerminal, ItIsGivenBackBeforeAnErrorIsPrinted) {
    start(GUEST("picture"));
    await("▀");
    type("X");
    await(kLeavesScreen);
    await("turbo86: ");
    expect_end(125);
}

TEST_F(InTerminal, ItIsGivenBackForASuspensionAndPaintedAgainAfterIt) {
    start(GUEST("form"));
    await("╔");
    send_signal(SIGTSTP);
    await(kLeavesScreen);
    // A SIGCONT that overtakes the stop would be lost.
    for (int i = 0; i < 50; ++i) {
        send_signal(SIGCONT);
        usleep(4000);
    }
    await(kEntersScreen);
    await("╔");
    type("\x1C");
    await(kLeavesScreen);
    expect_end(128 + SIGINT);
}

using InWindow = NoDesktop;

TEST_F(InWindow, SoundReachesTheDevice) {
    const std::string played = folder.path("played.raw");
    const Variable video("SDL_VIDEODRIVER", "dummy");
    const Variable audio("SDL_AUDIODRIVER", "disk");
    const Variable file("SDL_DISKAUDIOFILE", played.c_str());
    const Ran ran = run_guest(GUEST("tunes"), {"--display", "window", "--deterministic"});
    ASSERT_EQ(ran.status, 0) << ran.err;
    const std::string bytes = read_file(played);
    CapturedAudio sound;
    sound.play(
        {reinterpret_cast<const AudioFrame*>(bytes.data()), bytes.size() / sizeof(AudioFrame)});
    // How the host paces the device must not matter, so the gaps are left out.
    std::erase(sound.frames, AudioFrame{});
    EXPECT_NEAR(sound.left(0.01, 0.05).pitch(), 1000, 50);
}

TEST_F(InWindow, NoDesktopIsAnErrorOnlyIfAWindowWasAskedFor) {
    const Variable video("SDL_VIDEODRIVER", nullptr);
    const Ran asked = run_guest(GUEST("picture"), {"--display", "window"}, "A");
    EXPECT_EQ(asked.status, 125);
    EXPECT_TRUE(asked.err.starts_with("turbo86: cannot open a window: ")) << asked.err;
    const Ran unasked = run_guest(GUEST("picture"), {}, "A");
    EXPECT_EQ(unasked.status, 'A');
    EXPECT_EQ(unasked.err, "");
}

TEST_F(InWindow, LibrariesAreLoadedOnlyWhenWanted) {
    const Variable trace("LD_DEBUG", "files");
    const Variable desktop("DISPLAY", "none");
    const Variable video("SDL_VIDEODRIVER", "dummy");
    const auto loads = [](const Ran& ran, const char* library) {
        return ran.err.find(library) != std::string::npos;
    };
    for (const Ran& plain :
         {run_guest(GUEST("tunes"), {"--deterministic"}), run_guest(GUEST("form"), {}, "\n")}) {
        EXPECT_FALSE(loads(plain, "libSDL") || loads(plain, "libadplug") || loads(plain, "libpng"));
    }
    EXPECT_TRUE(loads(run_guest(GUEST("picture"), {"--keys", "{wait 0.2}A"}), "libSDL"));
    EXPECT_TRUE(loads(run_guest(GUEST("tunes"), {"--deterministic", "--wav", "a"}), "libadplug"));
}

}  // namespace
}  // namespace turbo86::test
