// What an embedding program can set and ask between two runs.
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "tests/support/run.h"
#include "turbo86/machine.h"

namespace turbo86::test {
namespace {

class EmbeddedState : public testing::TestWithParam<bool> {
protected:
    using Bytes = std::vector<std::uint8_t>;

    EmbeddedState() { options.jit = GetParam(); }

    Machine start(const Bytes& code) const {
        Machine machine(options);
        machine.load_code(0x2000, 0, code);
        machine.set(Register::Eax, 0);
        return machine;
    }

    MachineOptions options;
};

TEST_P(EmbeddedState, FlagsReachHotCodeAndLeaveTheModeAlone) {
    Machine machine = start({0x14, 0x00, 0xEB, 0xFC});  // again: adc al, 0; jmp again
    machine.set(Register::Eflags, 0);
    machine.run({.instructions = 100'000});
    machine.set(Register::Eflags, ~0x0300U);  // All but TF and IF.
    EXPECT_EQ(machine.get(Register::Eflags) & 0xFFFF'0FFF, 0x0CD7U);
    machine.run({.instructions = 100'000});
    EXPECT_EQ(machine.get(Register::Eax), 1U);
}

TEST_P(EmbeddedState, TheTrapFlagStepsHotCode) {
    Machine machine = start({0x40, 0xEB, 0xFD, 0xF4});  // again: inc ax; jmp again; handler: hlt
    machine.write_memory(4, Bytes{3, 0, 0x00, 0x20});
    machine.run({.instructions = 100'000});
    machine.set(Register::Eflags, 0x0100);
    EXPECT_EQ(machine.run({.instructions = 100}).state, RunState::Halted);
    EXPECT_EQ(machine.get(Register::Eax), 50'001U);
}

TEST_P(EmbeddedState, ANewCsAndEipLeaveAHotLoopOrAWait) {
    for (const Bytes& loop : {Bytes{0xEB, 0xFE}, Bytes{0xFB, 0xF4, 0xEB, 0xFD}}) {
        options.deterministic = true;
        Machine machine = start(loop);
        machine.write_memory(0x30005, Bytes{0xFA, 0x8C, 0xC8, 0xF4});  // cli; mov ax, cs; hlt
        machine.run({.time = std::chrono::milliseconds(1)});
        machine.set(Register::Cs, 0x3000);
        machine.set(Register::Eip, 5);
        EXPECT_EQ(machine.run({.time = std::chrono::milliseconds(1)}).state, RunState::Halted);
        EXPECT_EQ(machine.get(Register::Eax), 0x3000U);
        EXPECT_EQ(machine.get(Register::Cs), 0x3000U);
        EXPECT_EQ(machine.get(Register::Eip), 9U);
    }
}

TEST_P(EmbeddedState, RegistersAreAsWideAsTheModels) {
    options.cpu = "286";
    Machine machine = start({0xF4});
    machine.set(Register::Esi, 0x1234'5678);
    EXPECT_EQ(machine.get(Register::Esi), 0x5678U);
}

TEST_P(EmbeddedState, ProtectedModeRefusesSegmentsAndCode) {
    Machine machine = start({0x40, 0x0F, 0x01, 0xF0, 0xF4});  // inc ax; lmsw ax; hlt
    ASSERT_EQ(machine.run().state, RunState::Halted);
    EXPECT_THROW(machine.set(Register::Ds, 8), std::runtime_error);
    EXPECT_THROW(machine.load_code(0x2000, 0, Bytes{0xF4}), std::runtime_error);
    EXPECT_EQ(machine.get(Register::Ds), 0x2000U);
}

TEST_P(EmbeddedState, AMovedMachineGoesOn) {
    Machine first = start({0x66, 0x40, 0xEB, 0xFC});  // again: inc eax; jmp again
    first.run({.instructions = 100'000});
    Machine second(std::move(first));
    second.run({.instructions = 100'000});
    Machine third = start({0xF4});
    third.run();
    third = std::move(second);
    third.run({.instructions = 100'000});
    EXPECT_EQ(third.get(Register::Eax), 150'000U);
}

TEST_P(EmbeddedState, ADeviceGetsWideAccessesAsBytes) {
    struct LoggingDevice : Device {
        std::uint8_t read_port(std::uint16_t port) override { return port & 0xFF; }
        void write_memory(std::uint32_t address, std::uint8_t value) override {
            ++counts[{address, value}];
        }
        std::map<std::pair<std::uint32_t, int>, int> counts;
    } recorder;
    // again: in ax, 0E0h; mov [1FFFh], ax; loop again; hlt
    Machine machine = start({0xE5, 0xE0, 0xA3, 0xFF, 0x1F, 0xE2, 0xF9, 0xF4});
    machine.attach_ports(0xE0, 2, recorder);
    machine.attach_memory(0x21000, 8192, recorder);
    machine.set(Register::Ecx, 5000);
    EXPECT_EQ(machine.run().state, RunState::Halted);
    EXPECT_EQ(recorder.counts,
              (decltype(recorder.counts){{{0x21FFF, 0xE0}, 5000}, {{0x22000, 0xE1}, 5000}}));
}

TEST_P(EmbeddedState, ANoticeIsTakenOnce) {
    Machine machine = start({0xCD, 0x25, 0xFA, 0xF4});  // int 25h; cli; hlt
    machine.run();
    const Words notices = machine.take_notices();
    ASSERT_FALSE(notices.empty());
    EXPECT_NE(notices.back().find("INT 25h"), std::string::npos);
    EXPECT_EQ(machine.take_notices(), Words{});
    EXPECT_EQ(machine.take_error_output(), "");
}

INSTANTIATE_TEST_SUITE_P(WithAndWithoutJit, EmbeddedState, testing::Bool());

TEST(EmbeddingOptions, MountsAndVariablesReachTheGuest) {
    const TempFolder folder;
    folder.write("data/a.txt", "text");
    folder.write("work/T.BAT", "@type d:\\%NAME%\n@del d:\\%NAME%\n");
    MachineOptions options;
    options.folder = folder.path("work");
    options.mounts = {"D=" + folder.path("data") + ":ro"};
    options.environment = {"NAME=A.TXT"};
    Machine machine(options);
    machine.load_program("T");
    EXPECT_EQ(machine.run().exit_code, 1);
    EXPECT_EQ(machine.take_output(), "text");
    EXPECT_EQ(folder.read("data/a.txt"), "text");
}

TEST(EmbeddingOptions, BadOnesAreRefusedByName) {
    const std::pair<void (*)(MachineOptions&), const char*> cases[] = {
        {[](MachineOptions& options) { options.memory_mib = 0; }, "memory_mib"},
        {[](MachineOptions& options) { options.memory_mib = 4096; }, "memory_mib"},
        {[](MachineOptions& options) { options.speed_mhz = -1; }, "speed_mhz"},
        {[](MachineOptions& options) { options.speed_mhz = std::nan(""); }, "speed_mhz"},
        {[](MachineOptions& options) { options.mounts = {"nowhere"}; }, "nowhere"},
        {[](MachineOptions& options) { options.mounts = {"D=absent"}; }, "absent"},
        {[](MachineOptions& options) { options.folder = "absent"; }, "absent"},
    };
    for (const auto& [spoil, cause] : cases) {
        MachineOptions options;
        spoil(options);
        std::string message;
        try {
            const Machine machine(options);
        } catch (const std::runtime_error& error) {
            message = error.what();
        }
        EXPECT_NE(message.find(cause), std::string::npos) << cause << ": " << message;
    }
}

}  // namespace
}  // namespace turbo86::test
