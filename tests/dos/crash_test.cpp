#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

class DosCrashes : public DosPrograms {
protected:
    DosCrashes() {
        add("WRECK.COM", GUEST("wrecker"));
        // Waits for three timer ticks, with the memory of the crashed program overwritten:
        // mov di, 120h; mov cx, 800h; mov ax, 0B0Fh; rep stosw; hlt; hlt; hlt; ret
        folder.write("TICKS.COM",
                     {"\xBF\x20\x01\xB9\x00\x08\xB8\x0F\x0B\xF3\xAB\xF4\xF4\xF4\xC3", 15});
    }

    void expect_batch_goes_on(const std::string& how, const std::string& cause,
                              Words options = {}) {
        folder.write("T.BAT", "@wreck " + how + "\n@if errorlevel 125 echo failed\n@ticks\n");
        options.insert(options.end(), {"--deterministic", "--timeout", "20", "T"});
        const Ran ran = run(options);
        EXPECT_EQ(ran.status, 0) << how << ran.err;
        EXPECT_EQ(ran.out, "failed\r\n") << how;
        EXPECT_TRUE(
            ran.err.starts_with("turbo86: WRECK.COM has crashed and ends with code 125: " + cause))
            << ran.err;
    }
};

TEST_F(DosCrashes, ABatchFileGoesOnWithAWorkingMachine) {
    expect_batch_goes_on("divide", "divide error at");
    expect_batch_goes_on("invalid", "invalid opcode at");
    expect_batch_goes_on("overrun", "segment overrun");
}

TEST_F(DosCrashes, AnOverwrittenPspAndMemoryChainAreMended) {
    expect_batch_goes_on("memory", "invalid opcode at");
}

TEST_F(DosCrashes, ATripleFaultInProtectedModeEndsOnlyTheChild) {
    expect_batch_goes_on("triple", "triple fault at");
}

TEST_F(DosCrashes, An8086DoesNotGoOnAfterADivideError) {
    expect_batch_goes_on("divide", "divide error at", {"--cpu", "8086"});
}

TEST_F(DosCrashes, TheFirstProgramsCrashEndsTheRun) {
    const Ran ran = run({"WRECK", "divide"});
    EXPECT_EQ(ran.status, 125);
    EXPECT_TRUE(ran.err.starts_with("turbo86: divide error at")) << ran.err;
    EXPECT_EQ(run({"COMMAND", "/C", "WRECK", "divide"}).status, 125);
}

}  // namespace
}  // namespace turbo86::test
