#include <gtest/gtest.h>

#include "tests/support/run.h"

namespace turbo86::test {
namespace {

void expect_pass(const char* guest, const Words& options = {}, std::string_view out = "") {
    for (const char* engine : {"interp", "jit"}) {
        Words words = options;
        words.insert(words.end(), {"--deterministic", "--engine", engine});
        const Ran ran = run_guest(guest, words);
        EXPECT_EQ(ran.status, 0) << guest << testing::PrintToString(words) << ran.err;
        EXPECT_EQ(ran.out, out);
    }
}

void expect_clients_pass(const char* narrow, const char* wide, std::string_view out = "") {
    expect_pass(narrow, {"--cpu", "286"}, out);
    expect_pass(narrow, {}, out);
    expect_pass(wide, {}, out);
}

TEST(Xms, ServesTheHmaBlocksAndUpperMemory) { expect_pass(GUEST("xms")); }

TEST(Ems, MapsMovesAndNamesPages) {
    expect_pass(GUEST("ems"));
    expect_pass(GUEST("ems"), {"--cpu", "8086"});
}

TEST(Ems, ServesAnOperatingSystem) { expect_pass(GUEST("ems_system"), {"--cpu", "8086"}); }

TEST(Dpmi, HandsOutDescriptorsAndMemory) {
    expect_clients_pass(GUEST("memory16"), GUEST("memory32"));
}

TEST(Dpmi, RoutesExceptionsInterruptsAndCallsBetweenModes) {
    expect_clients_pass(GUEST("control16"), GUEST("control32"));
}

TEST(Dpmi, PassesACoprocessorErrorUpAsInt2) { expect_pass(GUEST("coprocessor_error")); }

TEST(Dpmi, TranslatesDosCalls) {
    expect_clients_pass(GUEST("dos_calls16"), GUEST("dos_calls32"), "hello");
}

TEST(Dpmi, ServesTheCallsOfAWindowsLoader) {
    expect_clients_pass(GUEST("loader16"), GUEST("loader32"));
}

TEST(Dpmi, AChildGetsATypedTailAndAnEnvironmentFromExtendedMemory) {
    const TempFolder folder;
    folder.write("PARENT.COM", read_file(GUEST("high_environment")));
    const Ran ran = run_command(folder, {"PARENT"}, "/C echo %WHERE%\n");
    EXPECT_EQ(ran.status, 0) << ran.err;
    EXPECT_EQ(ran.out, "/C echo %WHERE%\rhigh\r\n");
}

TEST(Dpmi, AResidentClientKeepsItsCallbackAndItsData) {
    const TempFolder folder;
    folder.write("TSR.COM", read_file(GUEST("resident")));
    folder.write("OTHER.COM", read_file(GUEST("memory32")));
    folder.write("ASK.COM", "\xCD\x60\xB4\x4C\xCD\x21");  // int 60h; mov ah, 4Ch; int 21h
    folder.write("T.BAT", "@tsr\n@ask\n@other\n@if errorlevel 1 exit 1\n@ask\n");
    const Ran ran = run_command(folder, {"--deterministic", "T"});
    EXPECT_EQ(ran.status, 42) << ran.out << ran.err;
}

TEST(Dpmi, ANestedClientOfEitherWidthLeavesNothingBehind) {
    for (const char* parent : {GUEST("parent16"), GUEST("parent32")}) {
        for (const char* child : {GUEST("control16"), GUEST("memory32")}) {
            const TempFolder folder;
            folder.write("PARENT.COM", read_file(parent));
            folder.write("CHILD.COM", read_file(child));
            const Ran ran = run_command(folder, {"--deterministic", "PARENT"});
            EXPECT_EQ(ran.status, 0) << parent << child << ran.out << ran.err;
        }
    }
}

TEST(Dpmi, ReportsAnUnhandledFaultWithTheClientsRegisters) {
    const Ran ran = run_guest(GUEST("crash"));
    EXPECT_EQ(ran.status, 125);
    EXPECT_NE(ran.err.find("general protection fault at"), std::string::npos) << ran.err;
    EXPECT_NE(ran.err.find("EBX=12345678"), std::string::npos) << ran.err;
}

TEST(Dpmi, A32BitClientStartsWithABigStackAndData) { expect_pass(GUEST("big_stack")); }

TEST(Dpmi, ACrashEndsOnlyTheChildOfAClientAndLeavesNothingBehind) {
    for (const char* parent : {GUEST("parent16"), GUEST("parent32")}) {
        for (const char* child : {GUEST("crash"), GUEST("hooked_crash"), GUEST("hoarder")}) {
            const TempFolder folder;
            folder.write("PARENT.COM", read_file(parent));
            folder.write("CHILD.COM", read_file(child));
            folder.write("T.BAT", "@parent\n@if errorlevel 125 echo passed on\n");
            const Ran ran = run_command(folder, {"--deterministic", "T"});
            EXPECT_EQ(ran.out, "passed on\r\n") << parent << child << ran.err;
            EXPECT_NE(ran.err.find("CHILD.COM has crashed and ends with code 125 (crash 3 "),
                      std::string::npos)
                << ran.err;
            EXPECT_EQ(ran.err.find("PARENT.COM"), std::string::npos) << ran.err;
        }
    }
}

TEST(Dpmi, ANewClientWorksAfterOneThatHasCrashed) {
    const TempFolder folder;
    folder.write("CRASH.COM", read_file(GUEST("hooked_crash")));
    folder.write("NEXT.COM", read_file(GUEST("control32")));
    folder.write("T.BAT", "@crash\n@next\n");
    const Ran ran = run_command(folder, {"--deterministic", "T"});
    EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
    EXPECT_NE(ran.err.find("invalid opcode"), std::string::npos) << ran.err;
}

TEST(Extenders, EachCanBeLeftOut) {
    const std::pair<const char*, Words> kCases[] = {{GUEST("xms"), {"--no-xms"}},
                                                    {GUEST("xms"), {"--memory", "1"}},
                                                    {GUEST("ems"), {"--no-ems"}},
                                                    {GUEST("control16"), {"--no-dpmi"}},
                                                    {GUEST("control16"), {"--cpu", "186"}}};
    for (const auto& [guest, options] : kCases) {
        EXPECT_EQ(run_guest(guest, options).status, 1) << options.front();
    }
}

}  // namespace
}  // namespace turbo86::test
