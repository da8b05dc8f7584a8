// The CON device: hooks of the BIOS, Ctrl-C, and the results of the character calls.
#include "tests/dos/host_streams.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

class DosConsole : public DosCalls {
protected:
    /// Hooks a vector with `code`, after which the old handler runs.
    void hook(u8 vector, const std::string& code) {
        const FarPointer old = guest().vector(vector);
        const std::string jump =
            '\xEA' + std::string(reinterpret_cast<const char*>(&old), sizeof old);
        guest().set_vector(vector, {put(code + jump), psp()});
    }
    /// Makes CON the file behind a standard handle.
    void use_con_as(u16 handle) { call({.ax = 0x4600, .bx = open("CON", 0x3D02), .cx = handle}); }
    void type(u16 key) { call({.ax = 0x0500, .cx = key}, 0x16); }
    void count_breaks() { guest().set_vector(0x23, {put("\x2E\xFE\x06\x00\xE0\xCF"s), psp()}); }
    u8 breaks() { return at<u8>(0xE000); }
    std::string flushed_output() {
        call({.ax = 0x0D00});
        return output();
    }

    /// cmp al, 'a'; jne; mov al, 'X'
    const std::string a_becomes_x_ = "\x3C\x61\x75\x02\xB0\x58";
    static constexpr u16 kCtrlC = 0x2E03;
};

TEST_F(DosConsole, OutputGoesThroughAHookOfInt10OrInt29) {
    const u16 console = open("CON", 0x3D01);
    const FarPointer video = guest().vector(0x10);
    hook(0x10, a_becomes_x_);
    const Registers out = write(console, "ab\r\n");
    EXPECT_EQ(std::tuple(out.ax, out.bx, out.carry), std::tuple(4, console, false));
    EXPECT_EQ(call({.ax = 'a', .bx = 0x1234}, 0x29).bx, 0x1234);
    write(1, "a");  // A file, as the guest sees it.
    guest().set_vector(0x10, video);
    hook(0x29, a_becomes_x_);
    use_con_as(1);
    call({.ax = 0x0900, .dx = put("ca$")});
    EXPECT_EQ(flushed_output(), "Xb\r\nXacX");
}

TEST_F(DosConsole, AHookMaySwallowOutputOrCallDos) {
    const u16 console = open("CON", 0x3D01);
    use_con_as(1);
    hook(0x10, "\xB4\x02\xB2\x2A\xCD\x21\xCF");  // Writes * through DOS, and returns.
    write(console, "ab");
    EXPECT_EQ(flushed_output(), "**");
}

TEST_F(DosConsole, TheShellWritesThroughAHook) {
    hook(0x10, a_becomes_x_);
    call({.si = put("\x0B"
                    "echo ab>con\r")},
         0x2E);
    EXPECT_EQ(flushed_output(), "Xb\r\n");
}

TEST_F(DosConsole, InputGoesThroughAHookOfInt16) {
    input = "bab\r\nba";
    use_con_as(0);
    // pushf; call far old; pushf; (a becomes X); popf; retf 2
    const FarPointer old = guest().vector(0x16);
    hook(0x16, "\x9C\x9A" + std::string(reinterpret_cast<const char*>(&old), sizeof old) + "\x9C" +
                   a_becomes_x_ + "\x9D\xCA\x02\x00"s);
    EXPECT_EQ(call({.ax = 0x0B00}).ax, 0x0BFF);
    EXPECT_EQ(read(0, 20), "bXb\r\n");
    type(0x4800);
    EXPECT_EQ(call({.ax = 0x0700}).al(), 0);
    EXPECT_EQ(call({.ax = 0x0700}).al(), 0x48);
    type('q');
    EXPECT_EQ(call({.ax = 0x0C08}).ax, 0x0C00 | 'b');
    const Registers direct = call({.ax = 0x0600, .dx = 0xFF});
    EXPECT_EQ(std::tuple(direct.al(), direct.zero), std::tuple('X', false));
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0);
    EXPECT_EQ(call({.ax = 0x0800}).al(), 0x1A);
}

TEST_F(DosConsole, AHookMayInventKeysButRedirectedInputIgnoresIt) {
    input = "f";
    hook(0x16, "\xB8\x6B\x25\x85\xC0\xCA\x02\x00"s);  // Always has a k.
    EXPECT_EQ(call({.ax = 0x0800}).al(), 'f');
    use_con_as(0);
    EXPECT_EQ(call({.ax = 0x0800}).al(), 'k');
    EXPECT_EQ(call({.ax = 0x0C07}).al(), 'k');
}

TEST_F(DosConsole, OutputCallsNoticeCtrlCWithin64Characters) {
    count_breaks();
    const u16 console = open("CON", 0x3D01);
    const std::string line(70, '.');
    type(kCtrlC);
    for (const char c : line) call({.ax = 0x0600, .dx = static_cast<u16>(c)});
    write(create("F"), line);
    EXPECT_EQ(breaks(), 0);
    for (const char c : line) call({.ax = 0x0200, .dx = static_cast<u16>(c)});
    EXPECT_EQ(breaks(), 1);
    type(kCtrlC);
    call({.ax = 0x0900, .dx = put(line + '$')});
    type(kCtrlC);
    EXPECT_EQ(write(console, line).ax, line.size());
    type(kCtrlC);
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0);
    EXPECT_EQ(breaks(), 4);
}

TEST_F(DosConsole, OtherCallsNoticeCtrlCOnlyWithBreakOn) {
    count_breaks();
    type(kCtrlC);
    call({.ax = 0x1900});
    call({.ax = 0x3301, .dx = 1});
    call({.ax = 0x6200});
    EXPECT_EQ(breaks(), 0);
    call({.ax = 0x1900});
    EXPECT_EQ(breaks(), 1);
}

TEST_F(DosConsole, DirectInputGetsCtrlBreakAsACharacter) {
    call({}, 0x1B);
    EXPECT_EQ(call({.ax = 0x0700}).al(), 0x03);
}

TEST_F(DosConsole, FlushDiscardsTypedKeysAndKeepsAh) {
    input = "s";
    use_con_as(0);
    type('t');
    EXPECT_EQ(call({.ax = 0x0C08}).ax, 0x0C00 | 's');
    EXPECT_EQ(call({.ax = 0x0C06, .dx = 0xFF}).ax, 0x0C00);
}

TEST_F(DosConsole, OnlyCookedOutputOfATabReturnsASpace) {
    EXPECT_EQ(call({.ax = 0x0200, .dx = '\t'}).al(), ' ');
    EXPECT_EQ(call({.ax = 0x0600, .dx = '\t'}).al(), '\t');
}

TEST_F(DosConsole, APollWithoutAKeyCallsInt28) {
    input = "k";
    hook(0x28, "\x2E\xFE\x06\x01\xE0");  // inc byte [cs:0E001h]
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0xFF);
    EXPECT_FALSE(call({.ax = 0x0600, .dx = 0xFF}).zero);
    EXPECT_EQ(at<u8>(0xE001), 0);
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0);
    EXPECT_TRUE(call({.ax = 0x0600, .dx = 0xFF}).zero);
    EXPECT_EQ(at<u8>(0xE001), 2);
}

TEST_F(DosPrograms, HooksWorkOnTheKeyboardAndInATerminal) {
    add("LINE.COM", GUEST("hooked_line"));
    const Ran typed = run({"--deterministic", "--keys", "baq{Backspace}c\\n", "LINE"});
    EXPECT_EQ(typed.err, "bXc");

    const PseudoTerminal terminal;
    const MemoryFile err;
    Process process(folder, {"LINE"}, terminal.far, terminal.far, err.descriptor());
    EXPECT_EQ(read_until(terminal.near, "?"), "?");
    send_text(terminal.near, "bac\n");
    EXPECT_EQ(process.wait(), 1);  // The terminal has done the echoing.
    EXPECT_EQ(err.contents(), "bXc");
}

TEST_F(DosCalls, RareCallsAnswerAsMsDosDoes) {
    for (const u16 ax : {0x3303, 0x3304, 0x3702, 0x3703, 0x6301, 0x6401}) {
        EXPECT_EQ(call({.ax = ax}).ax, ax);
    }
    EXPECT_EQ(call({.ax = 0x3801, .bx = 7, .dx = 0xFFFF}).bx, 7);
    EXPECT_EQ(call({.ax = 0x4A00, .es = 0x7777}).error(), 7);
    const u16 buffer = put(std::string(16, '?'));
    call({.ax = 0x6501, .bx = 0xFFFF, .cx = 9, .dx = 0xFFFF, .di = buffer});
    EXPECT_EQ(at<u16>(buffer + 1), 6);
    poke(0x40, "\x03\x1E");
    EXPECT_EQ(call({.ax = 0x3000}).ax, 0x1E03);
}

TEST_F(DosCalls, AServerCallRunsTheCallInItsList) {
    const auto serve = [&](std::array<u16, 11> list) {
        return call_on({reinterpret_cast<const char*>(list.data()), sizeof list}, {.ax = 0x5D00});
    };
    folder.write("F", "");
    EXPECT_EQ(serve({0x3D00, 0, 0, put("F"), 0, 0, psp()}).ax, 5);
    EXPECT_EQ(serve({0x3D00, 0, 0, put("G"), 0, 0, psp()}).error(), 2);
    EXPECT_EQ(serve({0x5D00}).error(), 1);
}

}  // namespace
}  // namespace turbo86::test
