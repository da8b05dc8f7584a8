#include "machine/spin_watch.h"

#include <algorithm>

namespace turbo86 {
namespace {

/// Reads no port or clock, and stores nothing.
bool changes_only_registers(const Instruction& instruction) {
    using enum Op;
    constexpr Op kWritesNothing[] = {Nop, Cmp, Test, Bt, Jcc, Jmp, Jcxz, Cli, Sti, Cbw, Cwd};
    constexpr Op kWritesDestination[] = {
        Mov, Movzx, Movsx, Lea, MovToSegment, LoadFarPointer, Add, Adc, Sub, Sbb, And, Or, Xor};
    const auto is_among = [&](const auto& ops) {
        return std::ranges::count(ops, instruction.op) != 0;
    };
    return is_among(kWritesNothing) ||
           (is_among(kWritesDestination) && !instruction.dst.is_memory());
}

}  // namespace

SpinWatch::SpinWatch(Cpu& cpu, Interpreter& interpreter, LoopActions& actions)
    : cpu_(cpu), interpreter_(interpreter), second_look_(cpu.bus.scheduler, [] {}) {
    actions.fire_timers = [this, &actions, fire = std::move(actions.fire_timers)] {
        Scheduler& scheduler = cpu_.bus.scheduler;
        if (scheduler.now() < scheduler.next_deadline()) return;
        const bool was_spinning = std::exchange(was_spinning_, is_spinning());
        fire();
        // The loop may go on after what has just happened, or a handler may start another like it.
        constexpr Nanoseconds kTimeToReact = 200 * kMicrosecond;
        if (was_spinning_ && is_spinning()) {
            actions.idle();
            fire();
        }
        if (was_spinning_ || was_spinning) second_look_.set_after(kTimeToReact);
    };
}

std::optional<Instruction> SpinWatch::next_instruction() {
    constexpr u8 kHltOpcode = 0xF4;
    Guest guest(cpu_);
    std::array<u8, 16> bytes{};
    try {
        guest.read_bytes(guest.linear(Cs, cpu_.state.eip - 1), bytes);
    } catch (const Fault&) {
        return std::nullopt;
    }
    if (bytes[0] == kHltOpcode) return std::nullopt;  // The CPU may be halted.
    return cpu_.decoder.decode(std::span(bytes).subspan(1), cpu_.state.segment[Cs].is_big());
}

/// Runs the guest on for as long as it changes only registers, to see if they come round again.
bool SpinWatch::is_spinning() {
    constexpr unsigned kLongestLoop = 16;
    const CpuLines& lines = cpu_.bus.cpu;
    CpuState settled;
    for (unsigned steps = 0; steps < 2 * kLongestLoop; ++steps) {
        if (steps == kLongestLoop) settled = cpu_.state;
        if (lines.nmi || lines.reset || (lines.intr && cpu_.state.accepts_interrupts()))
            return false;
        const auto instruction = next_instruction();
        if (!instruction || !changes_only_registers(*instruction)) return false;
        if (interpreter_.step() != Stop::None) return false;
        if (steps >= kLongestLoop && cpu_.state == settled) return true;
    }
    return false;
}

}  // namespace turbo86
