#pragma once

#include <span>

#include "interp/interpreter.h"
#include "tests/cpu/hex.h"

namespace turbo86::test {

/// An interpreter with nothing but RAM, in real mode.
class Bench : private Clock {
public:
    static constexpr u16 kCodeSegment = 0x1000;
    static constexpr u16 kDataSegment = 0x2000;
    static constexpr u32 kCode = kCodeSegment * 16;
    static constexpr u32 kData = kDataSegment * 16;
    /// Vector N leads to this segment, at offset N.
    static constexpr u16 kHandlers = 0x4000;
    static constexpr u16 kStackTop = 0x8000;

    explicit Bench(const CpuConfig& config) : cpu(config, bus), interpreter(cpu) {
        for (u32 vector = 0; vector < 256; ++vector) {
            bus.memory.write_value(4 * vector, kHandlers << 16 | vector);
        }
        restart();
    }
    explicit Bench(Model model) : Bench(CpuConfig{.model = model}) {}

    void restart() {
        interpreter.reset();
        state.segment.fill({.base = kData, .selector = kDataSegment});
        state.segment[Cs] = {.base = kCode, .selector = kCodeSegment};
        state.eip = 0;
        state.gpr = {};
        state.gpr[Esp] = kStackTop;
        cpu.last_exception.reset();
    }

    void put_code(std::span<const u8> bytes) {
        bus.memory.write(state.segment[Cs].base + state.eip, bytes);
    }

    /// Puts the bytes at CS:EIP, and runs that many instructions.
    Stop run(std::string_view bytes, unsigned count = 1) {
        put_code(hex(bytes));
        return interpreter.run(cpu.counters.ticks + count);
    }

    /// Returns the vector of the last exception, or -1 if there has been none.
    int exception() const {
        return cpu.last_exception ? static_cast<int>(cpu.last_exception->fault.vector) : -1;
    }
    u16 stack_word(unsigned index) const {
        return bus.memory.read<u16>(kData + state.gpr[Esp] + 2 * index);
    }

    Bus bus{2 * kMiB, *this};
    Cpu cpu;
    CpuState& state = cpu.state;
    Interpreter interpreter;

private:
    Nanoseconds now() const override { return kMillisecond; }
};

}  // namespace turbo86::test
