// What a run leaves of its standard input for the next command, and what it does at the end of it.
#include <sys/socket.h>

#include "tests/dos/host_streams.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

// Pieces of programs.
const std::string kExit = "\xB4\x4C\xCD\x21";  // With the code in AL.
const std::string kStatus = "\xB4\x0B\xCD\x21";
const std::string kIoctlStatus = "\xB8\x06\x44\x31\xDB\xCD\x21";
const std::string kFlush = "\xB8\x00\x0C\xCD\x21"s;
const std::string kReadKey = "\xB4\x08\xCD\x21";
const std::string kReadLine = "\xC6\x06\0\2\x50\xBA\0\2\xB4\x0A\xCD\x21"s;
const std::string kReadThree = "\xB4\x3F\x31\xDB\xB9\3\0\xBA\0\2\xCD\x21"s;
const std::string kPollUntilKey = "\xB4\x01\xCD\x16\x74\xFA";
const std::string kReadBiosKey = "\xB4\x00\xCD\x16"s;

enum class Source : u8 { Pipe, Socket, File };

class UnreadInput : public testing::TestWithParam<Source> {
protected:
    /// Runs `code` on `input`, and gives what is left of that.
    std::string left_by(const std::string& code, std::string_view input, Words options = {}) {
        const MemoryFile file(input);
        Pipe ends;
        if (std::array<int, 2> pair{}; GetParam() == Source::Socket) {
            EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair.data()), 0);
            ends.reader = HostDescriptor(pair[0]);
            ends.writer = HostDescriptor(pair[1]);
        }
        send_text(ends.writer.get(), input);
        ends.writer = {};
        const int in = GetParam() == Source::File ? file.descriptor() : ends.reader.get();
        const TempFolder folder;
        folder.write("P.COM", code + kExit);
        options.insert(options.end(), {"--deterministic", "P"});
        const MemoryFile out;
        last_al = Process(folder, options, in, out.descriptor(), out.descriptor()).wait();
        return read_until(in, "no such ending");
    }

    int last_al = 0;
};

TEST_P(UnreadInput, StatusCallsAndFlushesTakeNothing) {
    for (const std::string& code : {kStatus, kIoctlStatus, kFlush + kStatus}) {
        EXPECT_EQ(left_by(code, "a\nb\n"), "a\nb\n");
        EXPECT_EQ(last_al, 0xFF);
        EXPECT_EQ(left_by(code, "é\n", {"--utf8"}), "é\n");
    }
    EXPECT_EQ(left_by(kPollUntilKey + kFlush, "ab", {"--keys", ""}), "ab");
}

TEST_P(UnreadInput, APollOfTheBiosShowsAKeyWithoutTakingIt) {
    EXPECT_EQ(left_by(kPollUntilKey, "ab"), "ab");
    EXPECT_EQ(last_al, 'a');
    EXPECT_EQ(left_by(kPollUntilKey + kReadBiosKey + kReadBiosKey, "a\r\nb"), "b");
    EXPECT_EQ(last_al, '\r');
    EXPECT_EQ(left_by(kPollUntilKey + kReadThree + "\xA0\0\2"s, "\nbcd"), "d");
    EXPECT_EQ(last_al, '\n');
}

TEST_P(UnreadInput, AProgramThatDropsKeysBetweenItsWorkOnFilesGetsNone) {
    // 40 times, at each timer tick: closes a handle, and reads a key if there is one.
    const std::string turn = "\xF4\xB4\x3E\xB3\x09\xCD\x21\xB4\x01\xCD\x16\x74\x04" + kReadBiosKey;
    EXPECT_EQ(left_by("\xB9\x28\x00"s + turn + "\xE2\xED", "abc"), "abc");
}

TEST_P(UnreadInput, ReadsTakeOnlyWhatTheProgramGets) {
    EXPECT_EQ(left_by(kReadKey + kStatus, "abc"), "bc");
    EXPECT_EQ(left_by(kReadLine, "one\ntwo\n"), "two\n");
    EXPECT_EQ(left_by(kReadLine, "one\r\ntwo\r\n"), "two\r\n");
    EXPECT_EQ(left_by(kReadThree, "abcde"), "de");
    EXPECT_EQ(left_by(kReadLine, "\xEF\xBB\xBFé─\nü\n", {"--utf8"}), "ü\n");
    EXPECT_EQ(left_by(kReadThree, "é─xü", {"--utf8"}), "ü");
    const std::string long_line(40'000, 'x');
    EXPECT_EQ(left_by(kReadLine, long_line + "\nnext"), "next");
}

INSTANTIATE_TEST_SUITE_P(Sources, UnreadInput,
                         testing::Values(Source::Pipe, Source::Socket, Source::File));

using DosInput = DosPrograms;

TEST_F(DosInput, ACharacterThatStraddlesTwoReadsOfTheHostStaysWhole) {
    add("CAT.COM", GUEST("copy_input"));
    std::string text = "x";
    while (text.size() < 40'000) text += "é─\n";
    EXPECT_TRUE(run({"--utf8", "CAT"}, text).out == text);
}

TEST_F(DosInput, AStatusCallLeavesWhatIsTypedInATerminal) {
    const PseudoTerminal terminal;
    folder.write("P.COM", kStatus + "\x84\xC0\x74\xF8" + kExit);  // Until there is input.
    send_text(terminal.near, "ls\n");
    EXPECT_EQ(Process(folder, {"P"}, terminal.far, terminal.far, terminal.far).wait(), 0xFF);
    EXPECT_EQ(read_until(terminal.far, "\n"), "ls\n");
}

/// A program that writes `prompt` and reads, `rounds` times. Each # counts through the digits.
std::string asking(const std::string& prompt, const std::string& read, char rounds) {
    std::string loop;
    for (const char c : prompt) {
        // mov dx, si; and dl, 7; or dl, '0'
        loop += c == '#' ? "\x89\xF2\x80\xE2\x07\x80\xCA\x30"s : "\xB2"s + c;
        loop += "\xB4\x02\xCD\x21";
    }
    loop += read + "\x4E\x75";  // dec si; jnz
    return "\xBE"s + rounds + '\0' + loop + static_cast<char>(~loop.size()) + "\xB0\0"s + kExit;
}

TEST_F(DosInput, ARepeatedPromptAtTheEndStopsSoonAndSaysWhatToTry) {
    for (const std::string& read : {kReadKey, kReadLine, kReadThree}) {
        for (const char* prompt : {"?\n", "\n#? "}) {
            folder.write("P.COM", asking(prompt, read, 120));
            const Ran ran = run({"P"}, "");
            EXPECT_EQ(ran.status, 125);
            EXPECT_LT(std::ranges::count(ran.out, '?'), 30);
            EXPECT_NE(ran.err.find("a pipe, a file or --keys"), std::string::npos) << ran.err;
        }
    }
}

TEST_F(DosInput, AListingThatPausesAndProgramsThatEachAskOnceGoOn) {
    // mov dx, si; add dl, 40h; mov ah, 2; int 21h: each page has another letter.
    folder.write("PAGES.COM", asking("-", "\x89\xF2\x80\xC2\x40\xB4\x02\xCD\x21" + kReadKey, 120));
    EXPECT_EQ(run({"PAGES"}).status, 0);
    folder.write("ONCE.COM", asking("?", kReadLine, 1));
    std::string batch;
    for (int line = 0; line < 40; ++line) batch += "@once\n";
    folder.write("T.BAT", batch);
    EXPECT_EQ(run({"T"}).status, 0);
}

}  // namespace
}  // namespace turbo86::test
