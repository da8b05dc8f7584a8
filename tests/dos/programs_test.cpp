#include <algorithm>
#include <deque>
#include <random>

#include "machine/system.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

/// An EXE with a header of two paragraphs, whose one relocation is the word at offset 1.
std::string exe_with(const std::string& code, u16 min_extra = 0x20) {
    const u16 size = 32 + code.size();
    const std::array<u16, 16> header{0x5A4D,
                                     static_cast<u16>(size % 512),
                                     static_cast<u16>((size + 511) / 512),
                                     1,
                                     2,
                                     min_extra,
                                     0xFFFF,
                                     0,
                                     0x200,
                                     0,
                                     0,
                                     0,
                                     0x1C,
                                     0,
                                     1,
                                     0};
    return std::string(reinterpret_cast<const char*>(header.data()), sizeof header) + code;
}

const std::string kExitWith42 = "\xB8\x2A\x4C\xCD\x21";

TEST_F(DosPrograms, AreFoundAsDosFindsThemOrByHostPath) {
    add("Tools/Report.Com", GUEST("report"));
    folder.write("report", "\177ELF");
    for (const Words& way : {Words{"--env", "path=C:\\NO;C:\\TOOLS", "report"},
                             Words{"tools\\REPORT"}, Words{"Tools/Report.Com"},
                             Words{"tools/report"}, Words{folder.path("Tools/Report.Com")}}) {
        Words arguments = way;
        arguments.insert(arguments.end(), {"-a", "/b"});
        const Ran ran = run(arguments);
        EXPECT_EQ(ran.out, " -a /b|C:\\TOOLS\\REPORT.COM|") << way.back();
        EXPECT_EQ(ran.status, 6);
        EXPECT_EQ(ran.err, "");
    }
}

TEST_F(DosPrograms, OneOutsideTheMountsSeesItselfButNotItsNeighbours) {
    const TempFolder elsewhere;
    elsewhere.write("look.bat", "@dir /b %0\\..");
    elsewhere.write("secret", "");
    EXPECT_EQ(run({elsewhere.path("look.bat")}).out,
              "ATTRIB.EXE\r\nCHOICE.COM\r\nCOMMAND.COM\r\nDELTREE.EXE\r\nFIND.EXE\r\nLOOK.BAT\r\n"
              "MORE.COM\r\nMOVE.EXE\r\nSORT.EXE\r\nSUBST.EXE\r\nXCOPY.EXE\r\n");
}

TEST_F(DosPrograms, LongTailGoesIntoCmdlineWithAWarning) {
    add("R.COM", GUEST("report"));
    const std::string longest(125, 'x');  // After a blank.
    const Ran whole = run({"R", longest});
    EXPECT_EQ(whole.out, ' ' + longest + "|C:\\R.COM|");
    EXPECT_EQ(whole.err, "");

    const std::string argument = longest + 'y';
    const std::string cut = ' ' + longest + "\r|CMDLINE=R.COM " + argument + "|C:\\R.COM|";
    for (const Words& way : {Words{"R.COM", argument}, Words{"COMMAND", "/C", "R.COM", argument}}) {
        const Ran ran = run(way);
        EXPECT_EQ(ran.status, 0x7F);
        EXPECT_EQ(ran.out, cut);
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1);
        EXPECT_NE(ran.err.find("CMDLINE"), std::string::npos);
    }
}

TEST_F(DosPrograms, ChildrenResidentsOverlaysAndCall5Work) {
    add("CHILD.COM", GUEST("report"));
    add("RESIDENT.COM", GUEST("resident"));
    folder.write("OVERLAY.EXE", exe_with("\xB8\x02\x00\xCB"s));  // mov ax, seg 2; retf
    const Ran ran = run({folder.add(GUEST("family"))});
    EXPECT_EQ(ran.out, " one|C:\\CHILD.COM| one|C:\\CHILD.COM|!");
    EXPECT_EQ(ran.status, 0);
}

TEST_F(DosPrograms, BadOnesGetOneLineThatNamesTheCause) {
    std::string windows = exe_with(std::string(96, '\0') + "PE\0\0"s);
    windows[0x3C] = '\x80';
    folder.write("dir.com/x", "");
    const struct {
        const char* name;
        std::optional<std::string> contents;
        int status;
        const char* cause;
    } cases[] = {
        {"none.com", std::nullopt, 127, "no such program"},
        {"./dir.com", std::nullopt, 126, "folder"},
        {"empty.com", "", 126, "empty"},
        {"stub.exe", "MZ\1", 126, "cut off"},
        {"cut.exe", exe_with(std::string(300, '\x90')).substr(0, 200), 126, "cut off"},
        {"big.com", std::string(70'000, '\x90'), 126, "too big"},
        {"greedy.exe", exe_with("\x90\x90\x90", 0xF000), 126, "too big"},
        {"win.exe", windows, 126, "Windows"},
        {"elf", "\177ELF\2\1\1", 126, "ELF"},
        {"notes.txt", "plain text\n", 126, "text"},
    };
    for (const auto& [name, contents, status, cause] : cases) {
        if (contents) folder.write(name, *contents);
        const Ran ran = run({name});
        EXPECT_EQ(ran.status, status) << name;
        EXPECT_NE(ran.err.find(cause), std::string::npos) << ran.err;
        EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
        EXPECT_EQ(ran.out, "");
    }
}

TEST_F(DosPrograms, BadSettingsAreRefusedByName) {
    folder.write("OK.COM", kExitWith42);
    for (const auto& [option, value] :
         std::initializer_list<std::pair<const char*, const char*>>{{"--mount", "DD=."},
                                                                    {"--mount", "D=missing"},
                                                                    {"--env", "BARE"},
                                                                    {"--dos-version", "5.x"},
                                                                    {"--code-page", "9999"},
                                                                    {"--code-page", "932"},
                                                                    {"--conventional", "641"}}) {
        const Ran ran = run({option, value, "OK"});
        EXPECT_EQ(ran.status, 125) << value;
        EXPECT_NE(ran.err.find(std::string(value).substr(2)), std::string::npos) << ran.err;
    }
}

TEST_F(DosPrograms, AddressesWrapForOldUnpackers) {
    // mov ax, -1; mov ds, ax; mov al, [10h + 40h * 16 + 13h]: the low byte of 640, by the wrap.
    folder.write("WRAP.COM", "\xB8\xFF\xFF\x8E\xD8\xA0\x23\x04\xB4\x4C\xCD\x21");
    EXPECT_EQ(run({"WRAP"}).status, 640 & 0xFF);
}

TEST_F(DosPrograms, ExepackStubIsLoadedAbove64KiBIfA20IsOn) {
    std::string packed = exe_with(std::string(14, '\0') + "RB\x8C\xC8\x88\xE0\xB4\x4C\xCD\x21");
    packed[0x06] = 0;     // No relocations.
    packed[0x14] = 0x10;  // The entry, which exits with the high byte of CS.
    folder.write("P.EXE", packed);
    Settings settings;
    settings.program = "P";
    EXPECT_LT(run_system(folder, settings).status, 0x10);
    const auto enable_a20 = [](System& system) { system.bus().memory.set_a20(true); };
    EXPECT_EQ(run_system(folder, settings, "", enable_a20).status, 0x10);
}

TEST_F(DosPrograms, BrokenMemoryChainIsReportedAsADeath) {
    // mov ax, cs; dec ax; mov ds, ax; mov byte [0], 0; int 20h
    folder.write("BREAK.COM", "\x8C\xC8\x48\x8E\xD8\xC6\x06\0\0\0\xCD\x20"s);
    const Ran ran = run({"BREAK"});
    EXPECT_EQ(ran.status, 125);
    EXPECT_NE(ran.err.find("memory blocks"), std::string::npos);
    EXPECT_NE(ran.err.find(":010A"), std::string::npos) << ran.err;
}

TEST_F(DosPrograms, EightCopiesInOneFolderKeepTheirTemporaryFilesApart) {
    add("CAT.COM", GUEST("copy_input"));
    folder.write("JOB.BAT",
                 "@echo off\necho %1>%TMP%\\SAME\nfor %%i in (1 2 3 4 5) do "
                 "type %TMP%\\SAME | cat | cat >>%1.OUT\n");
    const MemoryFile nothing;
    std::deque<Process> copies;
    for (char name = 'A'; name <= 'H'; ++name) {
        copies.emplace_back(folder, Words{"JOB", {name}}, nothing.descriptor(), 1, 2);
    }
    for (char name = 'A'; name <= 'H'; ++name) {
        EXPECT_EQ(copies[name - 'A'].wait(), 0);
        std::string expected;
        for (int i = 0; i < 5; ++i) expected += name + "\r\n"s;
        EXPECT_EQ(folder.read(name + ".OUT"s), expected);
    }
}

TEST_F(DosPrograms, DamagedHeadersNeverHarmTheHost) {
    std::mt19937 random(5);
    Settings settings;
    settings.program = "X.EXE";
    settings.engine = EngineKind::Interpreter;
    std::array<int, 2> refused_and_loaded{};
    for (int round = 0; round < 300; ++round) {
        std::string image = exe_with(std::string(600, '\x90'));
        for (unsigned i = 0; i <= random() % 3; ++i)
            image[2 + random() % 62] = static_cast<char>(random());
        folder.write("X.EXE",
                     image.substr(0, random() % 4 == 0 ? random() % image.size() : image.size()));
        const Ran ran = run_system(folder, settings, "", [](System& system) {
            system.host().request_stop(Ending::Interrupted);  // Loading is all.
        });
        ASSERT_TRUE(ran.status == 126 || ran.status == 130) << ran.err;
        ++refused_and_loaded[ran.status == 130 ? 1 : 0];
    }
    EXPECT_GT(std::ranges::min(refused_and_loaded), 30);
}

}  // namespace
}  // namespace turbo86::test
