// usage: embed PROGRAM
// Runs a few bytes of code against a device of its own, and then a DOS program in slices.

#include <turbo86/machine.h>

#include <cstdio>
#include <exception>

namespace {

/// Gives back the square of what was last written to it.
class Squarer : public turbo86::Device {
public:
    void write_port(std::uint16_t /*port*/, std::uint8_t value) override { value_ = value; }
    std::uint8_t read_port(std::uint16_t /*port*/) override { return value_ * value_; }

private:
    std::uint8_t value_ = 0;
};

void run_code() {
    constexpr std::uint8_t kCode[] = {
        0xE6, 0xE0,  // out 0E0h, al
        0xE4, 0xE0,  // in al, 0E0h
        0xF4,        // hlt
    };
    Squarer squarer;
    turbo86::Machine machine;
    machine.attach_ports(0xE0, 1, squarer);
    machine.load_code(0x2000, 0, kCode);
    machine.set(turbo86::Register::Eax, 12);
    machine.run();
    std::printf("12 squared is %u\n", machine.get(turbo86::Register::Eax));
}

int run_program(const char* program) {
    turbo86::Machine machine;
    machine.load_program(program);
    turbo86::RunResult result;
    do {
        result = machine.run({.instructions = 1'000'000});
        std::fputs(machine.take_output().c_str(), stdout);
    } while (result.state == turbo86::RunState::Paused);
    if (result.state == turbo86::RunState::Exited) return result.exit_code;
    std::fprintf(stderr, "it did not end: %s\n", result.message.c_str());
    return 1;
}

}  // namespace

int main(int argc, char** argv) try {
    run_code();
    return argc > 1 ? run_program(argv[1]) : 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
