#include <gtest/gtest.h>
#include <sys/mman.h>

#include <array>
#include <cfenv>
#include <csignal>
#include <thread>
#include <utility>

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

/// Adds up the numbers to `count`, in 16 bits. The hot loop stores to page after page, and in the
/// end to its own, so the JIT takes traps.
std::uint32_t sum_with_traps(std::uint32_t count) {
    // again: mov dl, [bx]; mov [bx], dl; inc bx; add ax, cx; loop again; hlt
    Machine machine = machine_with({0x8A, 0x17, 0x88, 0x17, 0x43, 0x01, 0xC8, 0xE2, 0xF7, 0xF4});
    machine.set(Register::Ebx, 0x4000);
    machine.set(Register::Ecx, count);
    machine.run();
    return machine.get(Register::Eax);
}

TEST(Embedding, RunsTwoMachinesOnTwoThreads) {
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    {
        const std::jthread one([&] { first = sum_with_traps(60'000); });
        const std::jthread other([&] { second = sum_with_traps(50'001); });
    }
    EXPECT_EQ(first, 60'000U * 60'001 / 2 % 65'536);
    EXPECT_EQ(second, 50'001U * 50'002 / 2 % 65'536);
}

TEST(Embedding, RunsOnAThreadThatBlocksAllSignals) {
    const std::jthread worker([] {
        sigset_t signals;
        sigfillset(&signals);
        pthread_sigmask(SIG_BLOCK, &signals, nullptr);
        EXPECT_EQ(sum_with_traps(60'000), 60'000U * 60'001 / 2 % 65'536);
        pthread_sigmask(SIG_BLOCK, nullptr, &signals);
        EXPECT_EQ(sigismember(&signals, SIGSEGV), 1);
    });
}

TEST(Embedding, LeavesTheHostsFloatingPointStateAlone) {
    // again: fninit; fld1; fldz; fdivp; fld1; jmp again
    Machine machine =
        machine_with({0xDB, 0xE3, 0xD9, 0xE8, 0xD9, 0xEE, 0xDE, 0xF9, 0xD9, 0xE8, 0xEB, 0xF4});
    std::feclearexcept(FE_ALL_EXCEPT);
    std::feraiseexcept(FE_UNDERFLOW);
    std::fesetround(FE_UPWARD);
    machine.run({.instructions = 60'005});
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
    EXPECT_EQ(std::fetestexcept(FE_ALL_EXCEPT), FE_UNDERFLOW);
    std::fesetround(FE_TONEAREST);
}

/// Counts the calls in which long double has all its bits.
struct Calculator : Device {
    void write_port(std::uint16_t /*port*/, std::uint8_t /*value*/) override { calculate(); }
    std::uint8_t read_memory(std::uint32_t address) override {
        calculate();
        return address % 2 == 0 ? 1 : 0;
    }
    void calculate() {
        const volatile long double three = 3;
        if (1 / three == 1.0L / 3) ++right;
    }

    unsigned right = 0;
};

TEST(Embedding, KeepsTheX87OfADeviceAndOfTheGuestApart) {
    constexpr unsigned kRounds = 5000;
    for (const bool jit : {true, false}) {
        MachineOptions options;
        options.jit = jit;
        Machine machine(options);
        Calculator calculator;
        machine.attach_ports(0xE0, 1, calculator);
        machine.attach_memory(0x21000, 4096, calculator);
        machine.write_memory(0x20100, Code{0x7F, 0x04});  // 24 bits, rounded down.
        machine.load_code(0x2000, 0,
                          Code{
                              0xD9, 0x2E, 0x00, 0x01,  // fldcw [100h]
                              0xD9, 0xEE,              // fldz
                              0xE6, 0xE0,              // again: out 0E0h, al
                              0xDE, 0x06, 0x00, 0x10,  // fiadd word [1000h]
                              0xE2, 0xF8,              // loop again
                              0xDF, 0x1E, 0x00, 0x01,  // fistp word [100h]
                              0xA1, 0x00, 0x01, 0xF4,  // mov ax, [100h]; hlt
                          });
        machine.set(Register::Ecx, kRounds);
        EXPECT_EQ(machine.run().state, RunState::Halted);
        EXPECT_EQ(calculator.right, 3 * kRounds);
        EXPECT_EQ(machine.get(Register::Eax) & 0xFFFF, kRounds);
    }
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

// A crash reporter installs such a handler: it reports and returns, and the fault then ends the
// process.
TEST(EmbeddingDeathTest, CallsAHandlerForOneTimeOnlyOnce) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    const auto crash = [] {
        struct sigaction action {};
        action.sa_flags = SA_RESETHAND;
        action.sa_handler = [](int) {
            static bool called = false;
            if (std::exchange(called, true) || write(STDERR_FILENO, "report", 6) < 0) _exit(1);
        };
        sigaction(SIGSEGV, &action, nullptr);
        crash_beside_a_machine();
    };
    EXPECT_EXIT(crash(), testing::KilledBySignal(SIGSEGV), "report");
}

}  // namespace
}  // namespace turbo86::test
