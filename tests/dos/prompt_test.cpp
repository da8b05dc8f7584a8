#include <poll.h>
#include <pty.h>
#include <unistd.h>

#include "dos/shell/command_editor.h"
#include "support/host_descriptor.h"
#include "tests/dos/shell_fixture.h"

namespace turbo86::test {
namespace {

class DosPrompt : public DosShell {
protected:
    /// Types `keys` on the emulated keyboard, and returns what they have appended to the file O.
    std::string written_after(const std::string& keys) const {
        folder.write("O", "");
        const Ran ran = run_command(folder, {"--deterministic", "--keys", keys + "\\nexit\\n"});
        EXPECT_EQ(ran.err, "") << keys;
        std::string text = folder.read("O");
        std::erase(text, '\r');
        return text;
    }
};

TEST_F(DosPrompt, KeysEditTheLineAndRecallEarlierOnes) {
    const std::pair<const char*, const char*> cases[] = {
        {"echo a>>o\\necho b>>o\\n{Up}{Up}", "a\nb\na\n"},
        {"echo a>>o\\n{Up}{Up}{Down}echo b>>o", "a\nb\n"},
        {"echo a>>o\\necho draft{Up}{Down}>>o", "a\ndraft\n"},
        {"cho ac{Left}b{Home}e{End}>>o", "abc\n"},
        {"echo abc>>o{Left}{Left}{Left}{Left}{Backspace}{Del}", "a\n"},
        {"echo abc>>o\\n{F2}b{F1}X{F3}", "abc\nabX\n"},
        {"echo abc>>o\\n{F2}a{F4}c{F3}", "abc\nc\n"},
        {"echo no>>o{Esc}echo yes>>o", "yes\n"},
        {"echo no>>o{Ctrl-C}echo yes>>o\\n{Up}{Up}", "yes\nyes\n"},
    };
    for (const auto& [keys, text] : cases) EXPECT_EQ(written_after(keys), text) << keys;
}

TEST_F(DosPrompt, TabCompletesNamesAndCommands) {
    folder.write("source/main.c", "");
    folder.write("source/map.h", "");
    folder.write("read me.txt", "");
    folder.write("SHOW.BAT", "@echo %1>>o");
    const std::pair<const char*, const char*> cases[] = {
        {"echo so{Tab}{Tab}>>o", "SOURCE\\MAIN.C\n"},
        {"echo source\\\\ma{Tab}{Tab}>>o", "source\\MAP.H\n"},
        {"echo source\\\\ma{Tab}{Tab}{Tab}>>o", "source\\MAIN.C\n"},
        {"echo rea{Tab}>>o", "\"read me.txt\"\n"},
        {"echo none{Tab}>>o", "none\n"},
        {"sho{Tab} x", "x\n"},
        {"ech{Tab} b|sor{Tab}>>o", "b\n"},
    };
    for (const auto& [keys, text] : cases) EXPECT_EQ(written_after(keys), text) << keys;
    EXPECT_TRUE(written_after("show rea{Tab}").starts_with("REA~")) << "a program gets the alias";
}

TEST(DosCommandEditor, ALongLineScrollsInsideItsRoom) {
    constexpr std::size_t kRoom = 10;
    dos::CommandEditor editor;
    std::string row(kRoom, ' ');
    std::size_t column = 0;
    const auto type = [&](std::string_view keys) {
        for (const char key : keys) {
            editor.press(key, 100, {});
            for (const char c : editor.redraw(kRoom)) {
                if (c == '\b') {
                    --column;
                } else {
                    row.at(column++) = c;
                }
            }
        }
        return row.substr(0, column) + '|' + row.substr(column);
    };
    EXPECT_EQ(type("0123456789"), "0123456789|");
    EXPECT_EQ(type("ab"), "6789ab|    ");
    EXPECT_EQ(type("\1"), "|0123456789");
    EXPECT_EQ(type("X\x0B"), "X|         ");
}

/// turbo86 at its prompt on a pseudo-terminal.
class DosPromptOnTerminal : public DosShell {
protected:
    DosPromptOnTerminal() {
        int user = -1;
        int device = -1;
        EXPECT_EQ(openpty(&user, &device, nullptr, nullptr, nullptr), 0);
        user_ = HostDescriptor(user);
        device_ = HostDescriptor(device);
        process.emplace(folder, Words{}, device, device, device);
        answer("", "C:\\>");
    }

    /// Types `keys`, and returns what appears up to `end`.
    std::string answer(std::string_view keys, std::string_view end) const {
        constexpr int kPatienceMilliseconds = 30'000;
        EXPECT_EQ(write(user_.get(), keys.data(), keys.size()), std::ssize(keys));
        std::string text;
        pollfd request{user_.get(), POLLIN, 0};
        for (char c = 0; !text.ends_with(end); text += c) {
            if (poll(&request, 1, kPatienceMilliseconds) != 1 || read(user_.get(), &c, 1) != 1)
                break;
        }
        std::erase(text, '\r');
        return text;
    }
    termios mode() const {
        termios settings{};
        tcgetattr(device_.get(), &settings);
        return settings;
    }

    std::optional<Process> process;

private:
    HostDescriptor user_;
    HostDescriptor device_;
};

TEST_F(DosPromptOnTerminal, ControlCCancelsTheLineAndArrowsRecallOne) {
    EXPECT_EQ(answer("echo one\n", "C:\\>"), "echo one\none\n\nC:\\>");
    EXPECT_EQ(answer("echo two\3", "C:\\>"), "echo two^C\n\nC:\\>");
    EXPECT_EQ(answer("\x1B[A\x1B[1;5D!\n", "C:\\>"), "echo one!\none!\n\nC:\\>");
    answer("exit7\n", "C:\\>");
    answer("\4", "");
    EXPECT_EQ(process->wait(), 7);
    EXPECT_EQ(mode().c_lflag & (ICANON | ECHO), unsigned{ICANON | ECHO});
    EXPECT_EQ(mode().c_cc[VINTR], 3);
}

TEST_F(DosPromptOnTerminal, MoreWaitsForAKeyAfterEachPage) {
    std::string text;
    for (int i = 1; i <= 30; ++i) text += std::to_string(i) + "\r\n";
    folder.write("F", text);
    EXPECT_TRUE(answer("more<f\n", "-- More --").ends_with("\n24\n-- More --"));
    EXPECT_TRUE(answer(" ", "C:\\>").ends_with("25\n26\n27\n28\n29\n30\n\nC:\\>"));
}

}  // namespace
}  // namespace turbo86::test
