#include <algorithm>
#include <random>

#include "support/error.h"
#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using DosMemory = DosCalls;
using DosTables = DosCalls;
using DosKeys = DosCalls;
using DosHandlers = DosCalls;

u16 allocate_block(DosRig& rig, u16 paragraphs) {
    const Registers out = rig.call({.ax = 0x4800, .bx = paragraphs});
    EXPECT_FALSE(out.carry);
    return out.ax;
}

void hook_vector(DosRig& rig, u8 vector, std::string_view code) {
    rig.call_on(code, {.ax = static_cast<u16>(0x2500 | vector)});
}

TEST_F(DosMemory, AllocationMergesFreeNeighbours) {
    const u16 first = allocate_block(*this, 0x100);
    const u16 second = allocate_block(*this, 0x100);
    allocate_block(*this, call({.ax = 0x4800, .bx = 0xFFFF}).bx);
    call({.ax = 0x4900, .es = first});
    call({.ax = 0x4900, .es = second});
    const Registers refused = call({.ax = 0x4800, .bx = 0x202});
    EXPECT_EQ(refused.error(), 8);
    EXPECT_EQ(refused.bx, 0x201);
    EXPECT_EQ(allocate_block(*this, 0x201), first);
}

TEST_F(DosMemory, StrategyChoosesTheBlock) {
    const u16 large = allocate_block(*this, 0x200);
    allocate_block(*this, 1);
    const u16 small = allocate_block(*this, 0x20);
    allocate_block(*this, 1);
    call({.ax = 0x4900, .es = large});
    call({.ax = 0x4900, .es = small});
    call({.ax = 0x5801, .bx = 1});
    EXPECT_EQ(allocate_block(*this, 0x20), small);
    call({.ax = 0x5801, .bx = 2});
    EXPECT_GT(allocate_block(*this, 0x20), 0x9F00);
    call({.ax = 0x5801, .bx = 0});
    EXPECT_EQ(allocate_block(*this, 0x20), large);
}

TEST_F(DosMemory, UpperMemoryIsUsedOnlyWhileItIsLinked) {
    call({.ax = 0x5801, .bx = 0x80});
    EXPECT_LT(allocate_block(*this, 0x10), 0xA000);
    EXPECT_FALSE(call({.ax = 0x5803, .bx = 1}).carry);
    EXPECT_GT(allocate_block(*this, 0x10), 0xC000);
    EXPECT_LT(allocate_block(*this, 0x4000), 0xA000);
    call({.ax = 0x5801, .bx = 0x40});
    EXPECT_EQ(call({.ax = 0x4800, .bx = 0x2000}).error(), 8);
}

TEST_F(DosMemory, DamageIsReported) {
    const u16 block = allocate_block(*this, 0x10);
    EXPECT_EQ(call({.ax = 0x4900, .es = static_cast<u16>(block + 1)}).error(), 9);
    poke(0, "X", block - 1);
    EXPECT_EQ(call({.ax = 0x4800, .bx = 1}).error(), 7);
}

TEST_F(DosMemory, CapLimitsThePspAndTheBios) {
    config.conventional_kib = 256;
    EXPECT_LE(at<u16>(2), 0x4000);
    EXPECT_EQ(call({}, 0x12).ax, 256);
    EXPECT_LT(call({.ax = 0x4800, .bx = 0xFFFF}).bx, 0x3000);
}

TEST_F(DosTables, MemoryChainLeadsFromTheListOfListsToTheProgram) {
    const Registers list = call({.ax = 0x5200});
    Words owners;
    u16 mcb = at<u16>(list.bx - 2, list.es);
    for (; at<char>(0, mcb) == 'M'; mcb += at<u16>(3, mcb) + 1) {
        if (at<u16>(1, mcb) == mcb + 1) owners.push_back(text_at(8, mcb));
    }
    EXPECT_EQ(at<char>(0, mcb), 'Z');
    EXPECT_GE(mcb + 1 + at<u16>(3, mcb), 0x9FFF);
    EXPECT_EQ(owners, (Words{"COMMAND", "RIG"}));
}

TEST_F(DosTables, FileTableShowsAnOpenFile) {
    folder.write("seen.txt", "abcdef");
    const u16 handle = open("SEEN.TXT", 0x3D42);
    read(handle, 2);
    const Registers list = call({.ax = 0x5200});
    auto table = at<FarPointer>(list.bx + 4, list.es);
    u16 index = at<u8>(0x18 + handle);
    while (index >= at<u16>(table.offset + 4, table.segment)) {
        index -= at<u16>(table.offset + 4, table.segment);
        table = at<FarPointer>(table.offset, table.segment);
    }
    const u16 entry = table.offset + 6 + index * 0x3B;
    EXPECT_EQ(at<u32>(entry, table.segment), 0x0042'0001U);
    EXPECT_EQ(at<u32>(entry + 0x11, table.segment), 6U);
    EXPECT_EQ(at<u32>(entry + 0x15, table.segment), 2U);
    EXPECT_EQ(bytes_at(entry + 0x20, 11, table.segment), "SEEN    TXT");
    EXPECT_EQ(call({.ax = 0x1216, .bx = at<u8>(0x18 + handle)}, 0x2F).di, entry);
}

TEST_F(DosTables, DirectoriesDriversAndSwappableDataAreWhereDos5HasThem) {
    folder.write("sub/f", "");
    call_on("SUB", {.ax = 0x3B00});
    const Registers list = call({.ax = 0x5200});
    const auto directories = at<FarPointer>(list.bx + 0x16, list.es);
    EXPECT_EQ(text_at(directories.offset + 2 * 0x58, directories.segment), "C:\\SUB");

    std::string drivers;
    for (FarPointer driver{static_cast<u16>(list.bx + 0x22), list.es}; driver.offset != 0xFFFF;
         driver = at<FarPointer>(driver.offset, driver.segment)) {
        drivers += bytes_at(driver.offset + 10, 8, driver.segment);
    }
    EXPECT_TRUE(drivers.starts_with("NUL "));
    EXPECT_NE(drivers.find("CON     AUX     PRN     CLOCK$"), std::string::npos);

    const Registers swappable = call({.ax = 0x5D06});
    EXPECT_EQ(call({.ax = 0x3400}).bx, swappable.si + 1);
    EXPECT_EQ(at<u8>(swappable.si + 1, swappable.ds), 0);
    EXPECT_EQ(at<u16>(swappable.si + 0x10, swappable.ds), psp());
}

TEST_F(DosCalls, VersionIsFiveUnlessItIsSet) {
    EXPECT_EQ(call({.ax = 0x3000}).ax, 0x0005);
    DosRig older;
    older.config.version = parse_dos_version("3.3");
    EXPECT_EQ(older.call({.ax = 0x3000}).ax, 0x1E03);
}

TEST_F(DosCalls, DateAndTimeCanBeSetToWhatExists) {
    EXPECT_EQ(call({.ax = 0x2B00, .cx = 1993, .dx = 0x021D}).al(), 0xFF);
    EXPECT_EQ(call({.ax = 0x2B00, .cx = 1992, .dx = 0x021D}).al(), 0);
    EXPECT_EQ(call({.ax = 0x2D00, .cx = 0x1800}).al(), 0xFF);
    EXPECT_EQ(call({.ax = 0x2D00, .cx = 0x0D25, .dx = 0x0A00}).al(), 0);
    const Registers date = call({.ax = 0x2A00});
    EXPECT_EQ(std::tuple(date.cx, date.dx, date.al()), std::tuple(1992, 0x021D, 6));
    EXPECT_EQ(call({.ax = 0x2C00}).cx, 0x0D25);
}

TEST_F(DosCalls, CountryHasFormatsAndCapitals) {
    const u16 buffer = put(std::string(41, '#'));
    EXPECT_EQ(call({.ax = 0x3800, .dx = buffer}).bx, 1);
    EXPECT_EQ(text_at(buffer + 2), "$");
    // call far [buffer + 12h]; iret
    hook_vector(*this, 0x60,
                std::string{'\xFF', '\x1E', static_cast<char>(buffer + 0x12),
                            static_cast<char>((buffer + 0x12) >> 8), '\xCF'});
    EXPECT_EQ(call({.ax = 0x81}, 0x60).al(), 0x9A);
    EXPECT_EQ(call({.ax = 0x6520, .dx = 0xA4}).dx, 0xA5);
    EXPECT_EQ(call({.ax = 0x6501, .bx = 0xFFFF, .cx = 41, .dx = 0xFFFF, .di = buffer}).cx, 41);
    EXPECT_EQ(at<u16>(buffer + 5), 437);
    EXPECT_EQ(call({.ax = 0x6602, .bx = 850}).error(), 2);
}

TEST_F(DosCalls, MissingServiceFailsAndIsReportedOnce) {
    for (int i = 0; i < 2; ++i) EXPECT_TRUE(call({.ax = 0x0002}, 0x25).carry);
    EXPECT_EQ(std::ranges::count(notices, '\n'), 1);
    EXPECT_EQ(call({.ax = 0x6D34}).ax, 0x6D00);
}

TEST_F(DosKeys, EnterIsLfOrCrlf) {
    input = "a\nb\r\none\r\ntwo\nlast";
    for (const char key : {'a', '\r', 'b', '\r'}) EXPECT_EQ(call({.ax = 0x0800}).al(), key);
    const u16 buffer = put("\x20" + std::string(0x21, '\0'));
    for (const std::string line : {"one", "two", "last", "\x1A"}) {
        call({.ax = 0x0A00, .dx = buffer});
        EXPECT_EQ(bytes_at(buffer + 2, at<u8>(buffer + 1) + 1), line + '\r');
    }
    EXPECT_EQ(output(), "one\rtwo\rlast\r");
}

TEST_F(DosKeys, StatusCallsTellOfTheEnd) {
    input = "x";
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0xFF);
    EXPECT_EQ(call({.ax = 0x0600, .dx = 0xFF}).al(), 'x');
    EXPECT_EQ(call({.ax = 0x0B00}).al(), 0);
    EXPECT_TRUE(call({.ax = 0x0600, .dx = 0xFF}).zero);
    EXPECT_EQ(call({.ax = 0x0100}).al(), 0x1A);
}

TEST_F(DosKeys, RedirectedInputIsAFileAndConGivesLines) {
    input = "raw\n\x1A\x03\xFF|line\nrest";
    EXPECT_EQ(call({.ax = 0x4400, .bx = 0}).dx & 0x80, 0);
    EXPECT_EQ(read(0, 8), "raw\n\x1A\x03\xFF|");
    EXPECT_EQ(read(open("CON"), 80), "line\r\n");
    EXPECT_EQ(seek(0, 0, 2), input.size());
    seek(0, 1, 0);
    EXPECT_EQ(read(0, 2), "aw");
}

TEST_F(DosHandlers, CtrlCCallsInt23AndThenRepeatsTheCall) {
    input = "\x03k";
    hook_vector(*this, 0x23, "\x46\xCF");  // inc si; iret
    const Registers out = call({.ax = 0x0800});
    EXPECT_EQ(out.al(), 'k');
    EXPECT_EQ(out.si, 1);
}

TEST_F(DosHandlers, CriticalErrorHandlerRetriesAndThenFails) {
    folder.write("F", "");
    open("F", 0x3D10);
    // inc byte [cs:0F00h]; mov al, [cs:0F00h]; shl al, 1; dec al; iret: answers 1, then 3.
    hook_vector(*this, 0x24,
                std::string("\x2E\xFE\x06\x00\x0F\x2E\xA0\x00\x0F\xD0\xE0\xFE\xC8\xCF", 14));
    const Registers out = call_on("F", {.ax = 0x3D00, .si = 0x1234});
    EXPECT_EQ(out.error(), 5);
    EXPECT_EQ(out.si, 0x1234);
    EXPECT_EQ(at<u8>(0x0F00), 2);
    EXPECT_EQ(extended_error(), 0x53);
}

TEST_F(DosHandlers, Int2ERunsACommandInTheFirstShell) {
    EXPECT_EQ(call({.si = put("\x0Aset A=made\r")}, 0x2E).ax, 0);
    call({.si = put("\x08"
                    "echo %A%\r")},
         0x2E);
    EXPECT_EQ(output(), "made\r\n");
}

/// Mostly what a program might pass, so that calls get beyond their first check.
Registers random_call(DosRig& rig, std::mt19937& random, u8 function) {
    static constexpr std::array kTexts{"F",
                                       "DIR",
                                       "DIR\\*.*",
                                       "..\\..\\OUTSIDE",
                                       "NUL",
                                       "CON",
                                       "C:",
                                       "Z:\\X",
                                       "a long name.txt",
                                       "\\",
                                       "P.COM",
                                       "*",
                                       "D:F",
                                       "\xFF\xFF",
                                       "CLOCK$",
                                       "\0F          ",
                                       "\0???????????"};
    const auto word = [&]() -> u16 {
        switch (random() % 4) {
            case 0: return random() % 8;
            case 1: return random();
            default: {
                const char* const text = kTexts[random() % kTexts.size()];
                return rig.put(std::string_view(text, text[0] == '\0' ? 12 : std::strlen(text)));
            }
        }
    };
    const u8 subfunction = random() % 2 == 0 ? random() % 4 : random();
    const auto segment = [&]() -> u16 { return random() % 16 == 0 ? random() : 0; };
    const u16 handle = random() % 2 == 0 ? random() % 9 : word();
    const u16 count = random() % 2 == 0 ? random() % 0x40 : word();
    return {static_cast<u16>(function << 8 | subfunction),
            handle,
            count,
            word(),
            word(),
            word(),
            segment(),
            segment()};
}

TEST(DosRobustness, RandomCallsHarmNeitherTheHostNorWhatLiesOutside) {
    constexpr unsigned kLastFunction = 0x72;
    const TempFolder outer;
    outer.write("OUTSIDE", "untouched");
    outer.write("ro/F", "untouched");
    std::mt19937 random(86 + GTEST_FLAG_GET(random_seed));
    unsigned returned = 0;
    for (int round = 0; round < 40; ++round) {
        DosRig rig;
        const std::string inside = "in" + std::to_string(round);
        outer.write(inside + "/F", "contents");
        outer.write(inside + "/P.COM", "\xC3");
        rig.config.mounts = {{'C', outer.path(inside)}, {'D', outer.path("ro"), true}};
        rig.input = "some\ninput";
        try {
            for (int i = 0; i < 300; ++i, ++returned) {
                const u8 function = 1 + random() % kLastFunction;
                if (function == 0x31 || function == 0x4C) continue;
                const bool is_other = random() % 50 == 0;
                rig.call(random_call(rig, random, function), is_other ? 0x28 + random() % 8 : 0x21);
            }
        } catch (const Error&) {  // The guest may well wreck itself.
        }
    }
    EXPECT_GT(returned, 3000U);
    EXPECT_EQ(outer.read("OUTSIDE") + outer.read("ro/F"), "untoucheduntouched");
}

}  // namespace
}  // namespace turbo86::test
