#include <random>

#include "tests/machine/command_helpers.h"

namespace turbo86::test {
namespace {

class Advice : public WithEcho {
protected:
    void expect_advice(const Words& arguments, int status, std::string_view advice) const {
        const Ran ran = run(arguments);
        EXPECT_EQ(ran.status, status) << ran.err;
        EXPECT_TRUE(contains(ran.err, advice));
    }
};

TEST_F(Advice, AMistypedOptionGetsTheNearestOne) {
    expect_advice({"--timeuot", "5", "echo"}, 125, "did you mean --timeout?");
    expect_advice({"--determ", "echo"}, 125, "did you mean --deterministic?");
    expect_advice({"-mount", "D=.", "echo"}, 125, "did you mean --mount?");
    expect_advice({"--html", "x", "echo"}, 125, "turbo86 profile --html");
    expect_advice({"-Ox", "echo"}, 125, "go after its name");
    expect_advice({"echo", "--timeout", "5"}, 7, "--timeout went to the program");
}

TEST_F(Advice, AMistypedVerbOrProgramGetsTheNearestOne) {
    folder.write("tools/bin/LINK.EXE", "");
    expect_advice({"porfile", "echo"}, 127, "did you mean the verb profile?");
    expect_advice({"--cpu", "386", "diff", "echo"}, 127, "must come before the options");
    expect_advice({"ehco.com"}, 127, "did you mean echo.com?");
    expect_advice({"tools/bin/LNIK"}, 127, "did you mean tools/bin/LINK?");
    expect_advice({"--env", "PATH=C:\\TOOLS\\BIN", "LIMK"}, 127, "did you mean LINK?");
    expect_advice({"link"}, 127, "--env 'PATH=C:\\tools\\bin'");
    expect_advice({"E:\\LINK"}, 127, "--mount E=DIR");
    EXPECT_FALSE(contains(run({"unheard"}).err, "did you mean"));
}

TEST_F(Advice, ADataFileIsNotRun) {
    std::minstd_rand random(1);
    std::string noise(3000, '\0');
    for (char& byte : noise) byte = static_cast<char>(random() >> 8);
    folder.write("x.dat", noise);
    folder.write("noise", noise);
    folder.write("x.obj", '\x80' + folder.read("echo.com"));
    folder.write("disk.img", std::string(360 * 1024, '\0'));
    expect_advice({"x.dat"}, 126, "cannot run x.dat: it looks like data");
    expect_advice({"noise"}, 126, "it looks like data");
    expect_advice({"x.obj"}, 126, "link it first");
    expect_advice({"disk.img"}, 126, "try --boot disk.img");
}

TEST_F(Advice, AFlatBinaryRunsUnderAnyName) {
    for (const std::string name : {"flat", "flat.bin", "flat.tmp"}) {
        folder.write(name, folder.read("echo.com"));
        EXPECT_EQ(run({"./" + name}).status, 7) << name;
    }
}

TEST_F(Advice, ANeighbourOutsideTheMountsIsNamed) {
    folder.write("work/empty", "");
    // mov ax, 3D00h; mov dx, name; int 21h; ret
    folder.write("tools/open.com",
                 std::string("\xB8\x00\x3D\xBA\x09\x01\xCD\x21\xC3OPEN.OVL\0", 18));
    folder.write("tools/open.ovl", "overlay");
    folder.write("tools/job.bat", "@OPEN\r\n");
    const Words words{"--mount", "C=work", "tools/open.com"};
    EXPECT_TRUE(contains(run(words).err, "looked for open.ovl, which lies beside it but outside"));
    EXPECT_TRUE(contains(run({"--mount", "C=work", "tools/job.bat"}).err, "looked for open.com"));
    EXPECT_EQ(run({"tools/open.com"}).err, "");
    folder.write("work/open.ovl", "overlay");
    EXPECT_EQ(run(words).err, "");
}

TEST_F(Advice, ACommandLineThatLosesSomethingIsReported) {
    expect_advice({"echo", std::string(130, 'x')}, 7, "response file");
    expect_advice({"echo", "a\rb"}, 7, "cut there");
    expect_advice({"echo", "文.c"}, 7, "code page 437 lacks");
}

TEST_F(Advice, TextThatIsShownNowhereIsReported) {
    // push 0B800h; pop es; mov byte [es:0], 'X'; ret
    folder.write("draw.com", std::string("\x68\x00\xB8\x07\x26\xC6\x06\x00\x00X\xC3", 11));
    expect_advice({"draw"}, 0, "shown nowhere");
    EXPECT_EQ(run({"--display", "none", "draw"}).err, "");
    const Ran ran = run({"--screen-text", "/dev/stdout", "draw"});
    EXPECT_EQ(ran.out + ran.err, "X\n");
}

TEST_F(Advice, ADiffThatTranslatedNothingSaysSo) {
    expect_advice({"diff", "echo"}, 7, "try --jit-threshold 0");
    EXPECT_FALSE(contains(run({"diff", "--jit-threshold", "0", "echo"}).err, "nothing"));
}

TEST_F(Advice, AnOptionWithoutEffectGetsANoticeAndTheRunGoesOn) {
    folder.write("halt.rom", std::string(16, '\xF4'));
    expect_advice({"--mount", "D=.", "--rom", "halt.rom"}, 0, "--mount has no effect with --rom");
    expect_advice({"--engine", "interp", "--jit-threshold", "1", "echo"}, 7,
                  "--jit-threshold has no effect");
    expect_advice({"--cpu", "8086", "--memory", "8", "echo"}, 7, "--memory has no effect");
    expect_advice({"--cpu", "8086", "--lenient-limits", "echo"}, 7, "has no effect");
    EXPECT_EQ(run({"--cpu", "8086", "--mount", "D=.", "echo"}).err, "");
}

TEST_F(Advice, StatisticsLeaveTheTimeStampCounterAlone) {
    // Exits with 1 if a halt until the next tick has moved RDTSC by 65,536 or more.
    // hlt; rdtsc; xchg ebx, eax; hlt; rdtsc; sub eax, ebx; shr eax, 16; setnz al; mov ah, 4Ch
    folder.write(
        "tsc.com",
        "\xF4\x0F\x31\x66\x93\xF4\x0F\x31\x66\x29\xD8\x66\xC1\xE8\x10\x0F\x95\xC0\xB4\x4C\xCD\x21");
    EXPECT_EQ(run({"--cpu", "pentium", "--stats", "/dev/null", "tsc"}).status, 1);
    EXPECT_EQ(run({"--cpu", "pentium", "--deterministic", "tsc"}).status, 0);
}

}  // namespace
}  // namespace turbo86::test
