#include <gtest/gtest.h>
#include <sys/mman.h>

#include <array>
#include <cfenv>
#include <csignal>
#include <thread>

#include "tests/support/run.h"
#include "turbo86/machine.h"

namespace turbo86::test {
namespace {

using Code = std::vector<std::uint8_t>;

// cli; again: inc eax; jmp again
const std::initializer_list<std::uint8_t> kCounter = {0xFA, 0x66, 0x40, 0xEB, 0xFC};

Machine machine_with(const Code& code) {
    Machine machine;
    machine.load_code(0x2000, 0, code);
    machine.set(Register::Eax, 0);
    return machine;
}

TEST(Embedding, RunsAProgramWithACapturedConsole) {
    const TempFolder folder;
    MachineOptions options;
    options.folder = folder.path();
    options.input = "typed";
    Machine machine(options);
    machine.load_program(folder.add(GUEST("echo")), {"a", "b"});
    const RunResult result = machine.run();
    EXPECT_EQ(result.state, RunState::Exited);
    EXPECT_EQ(result.exit_code, 7);
    EXPECT_EQ(machine.take_output(), " a b");
    EXPECT_EQ(machine.take_output(), "");
    EXPECT_EQ(machine.take_error_output(), "typed");
    EXPECT_EQ(machine.run().exit_code, 7);
}

TEST(Embedding, RawCodeCanCallDos) {
    // mov ah, 2; mov dl, 'x'; int 21h; mov ax, 4C05h; int 21h
    Machine machine = machine_with({0xB4, 2, 0xB2, 'x', 0xCD, 0x21, 0xB8, 5, 0x4C, 0xCD, 0x21});
    EXPECT_EQ(machine.run().exit_code, 5);
    EXPECT_EQ(machine.take_output(), "x");
}

TEST(Embedding, KeepsToABudgetAndSeesCodeThatIsWrittenOver) {
    Machine machine = machine_with(kCounter);
    EXPECT_EQ(machine.run({.instructions = 200'001}).state, RunState::Paused);
    EXPECT_EQ(machine.get(Register::Eax), 100'000U);
    EXPECT_EQ(machine.instructions(), 200'001U);

    machine.write_memory(0x20002, Code{0x48});  // dec eax
    machine.run({.instructions = 2000});
    EXPECT_EQ(machine.get(Register::Eax), 99'000U);
    std::array<std::uint8_t, 1> byte{};
    machine.read_memory(0x20002, byte);
    EXPECT_EQ(byte[0], 0x48);
}

TEST(Embedding, PausesAWaitingGuestByTimeOrFromAnotherThread) {
    Machine machine = machine_with({0xFB, 0xF4, 0xEB, 0xFD});  // sti; again: hlt; jmp again
    EXPECT_EQ(machine.run({.time = std::chrono::milliseconds(5)}).state, RunState::Paused);
    const std::jthread stopper([&] { machine.request_stop(); });
    EXPECT_EQ(machine.run().state, RunState::Paused);
}

TEST(Embedding, ReportsACrashAsAResult) {
    const RunResult result = machine_with({0x0F, 0x0B}).run();
    EXPECT_EQ(result.state, RunState::Crashed);
    EXPECT_NE(result.message.find("2000:0000"), std::string::npos) << result.message;
}

TEST(Embedding, RefusesBadArguments) {
    MachineOptions options;
    options.cpu = "z80";
    EXPECT_THROW(Machine{options}, std::runtime_error);
    Device device;
    Machine machine;
    EXPECT_THROW(machine.run(), std::runtime_error);
    EXPECT_THROW(machine.attach_ports(0xFFFF, 2, device), std::runtime_error);
    EXPECT_THROW(machine.attach_memory(0xD0001, 4096, device), std::runtime_error);
    EXPECT_THROW(machine.attach_memory(0xFFFFF000, 8192, device), std::runtime_error);
    EXPECT_THROW(machine.set_irq(16, true), std::runtime_error);
    EXPECT_THROW(machine.load_code(0x2000, 0xFFFF, Code{1, 2}), std::runtime_error);
    EXPECT_THROW(machine.load_program("absent"), std::runtime_error);
    EXPECT_THROW(machine.run(), std::runtime_error);
}

/// Raises IRQ 5 when its port is written, and shows the value in its memory.
struct Doorbell : Device {
    explicit Doorbell(Machine& owner) : machine(owner) {}
    void write_port(std::uint16_t /*port*/, std::uint8_t value) override {
        latch = value;
        machine.set_irq(5, true);
    }
    std::uint8_t read_memory(std::uint32_t address) override { return latch + address % 4096; }

    Machine& machine;
    std::uint8_t latch = 0;
};

TEST(Embedding, AttachesADeviceToPortsMemoryAndAnIrq) {
    Machine machine = machine_with({
        0xB0, 0xDF, 0xE6, 0x21,  // Unmask IRQ 5 alone.
        0xB0, 40, 0xE6, 0xE0,    // out 0E0h, 40
        0xFB, 0xEB, 0xFE,        // sti; jmp $
        0xA0, 0x02, 0x00, 0xF4,  // handler: mov al, [2]; hlt
    });
    Doorbell doorbell(machine);
    machine.attach_ports(0xE0, 1, doorbell);
    machine.attach_memory(0xD0000, 4096, doorbell);
    machine.set(Register::Ds, 0xD000);
    machine.write_memory(4 * 13, Code{11, 0, 0x00, 0x20});
    EXPECT_EQ(machine.run({.instructions = 1000}).state, RunState::Halted);
    EXPECT_EQ(machine.get(Register::Eax), 42U);
}

TEST(Embedding, PassesOnWhatADeviceThrowsFromHotCode) {
    struct Fuse : Device {
        void write_port(std::uint16_t /*port*/, std::uint8_t /*value*/) override {
            if (++writes == 10'000) throw std::logic_error("blown");
        }
        int writes = 0;
    } fuse;
    Machine machine = machine_with({0xE6, 0xE0, 0xEB, 0xFC});  // again: out 0E0h, al; jmp again
    machine.attach_ports(0xE0, 1, fuse);
    EXPECT_THROW(machine.run(), std::logic_error);
    EXPECT_EQ(fuse.writes, 10'000);
}

TEST(Embedding, RunsTwoMachinesOnTwoThreads) {
    // again: inc word [cs:operand]; add ax, 0 (patched); loop again; hlt. The stores beside hot
    // code make both threads take traps.
    const auto sum_to = [](std::uint32_t count, std::uint32_t& sum) {
        Machine machine = machine_with({0x2E, 0xFF, 0x06, 6, 0, 0x05, 0, 0, 0xE2, 0xF6, 0xF4});
        machine.set(Register::Ecx, count);
        machine.run();
        sum = machine.get(Register::Eax);
    };
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    {
        const std::jthread one([&] { sum_to(60'000, first); });
        const std::jthread other([&] { sum_to(50'001, second); });
    }
    EXPECT_EQ(first, 60'000U * 60'001 / 2 % 65'536);
    EXPECT_EQ(second, 50'001U * 50'002 / 2 % 65'536);
}

TEST(Embedding, LeavesTheHostsFloatingPointStateAlone) {
    // again: fninit; fld1; fldz; fdivp; fld1; jmp again
    Machine machine =
        machine_with({0xDB, 0xE3, 0xD9, 0xE8, 0xD9, 0xEE, 0xDE, 0xF9, 0xD9, 0xE8, 0xEB, 0xF4});
    std::feclearexcept(FE_ALL_EXCEPT);
    std::fesetround(FE_UPWARD);
    machine.run({.instructions = 60'005});
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
    EXPECT_EQ(std::fetestexcept(FE_DIVBYZERO | FE_INVALID), 0);
    std::fesetround(FE_TONEAREST);
}

void crash_beside_a_machine() {
    Machine machine = machine_with(kCounter);
    machine.run({.instructions = 100'000});
    *static_cast<volatile char*>(mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) =
        1;
}

TEST(EmbeddingDeathTest, LeavesTheHostItsOwnCrashes) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    const auto crash_with = [](void (*handler)(int)) {
        std::signal(SIGSEGV, handler);
        crash_beside_a_machine();
    };
    EXPECT_EXIT(crash_with(SIG_DFL), testing::KilledBySignal(SIGSEGV), "");
    EXPECT_EXIT(crash_with([](int) { _exit(42); }), testing::ExitedWithCode(42), "");
}

}  // namespace
}  // namespace turbo86::test
