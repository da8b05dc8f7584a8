#include "machine/spin_watch.h"

#include <algorithm>

#include "services/opcodes.h"

namespace turbo86 {
namespace {

/// Whether the instruction reads no port or clock, and stores nothing.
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

/// Like changes_only_registers(), but stores just below the stack pointer are allowed. A waiting
/// loop makes those when it calls a function to get the time.
bool changes_only_registers_and_stack(const Instruction& instruction, const CpuState& state) {
    switch (instruction.op) {
        using enum Op;
        case Push:
        case PushSegment:
        case PopSegment:
        case Call:
        case Ret:
        case Leave: return true;
        case Pop: return !instruction.dst.is_memory();
        case CallFar:
        case RetFar: return !state.uses_descriptors();  // A gate may switch stacks or tasks.
        default: return changes_only_registers(instruction);
    }
}

constexpr u32 kStackReach = 64;

/// The stack on both sides of its pointer.
using StackView = std::array<u8, 2 * kStackReach>;

u32 top_of_stack(const CpuState& state) {
    const Segment& stack = state.segment[Ss];
    return stack.base + (state.gpr[Esp] & size_mask(stack.is_big() ? 4 : 2));
}

/// Reads guest bytes without side effects. False if any of them is unmapped or on a device.
bool peek_bytes(Cpu& cpu, u32 linear, std::span<u8> to) {
    cpu.mmu.refresh();
    while (!to.empty()) {
        const auto page = cpu.mmu.peek(linear, Privilege::Supervisor);
        if (!page || !cpu.bus.memory.page_at(page->physical).is_backed()) return false;
        const u32 size = std::min<u32>(to.size(), kPageSize - (linear & kPageOffsetMask));
        cpu.bus.memory.read(page->physical, to.first(size));
        linear += size;
        to = to.subspan(size);
    }
    return true;
}

}  // namespace

SpinWatch::SpinWatch(Cpu& cpu, Interpreter& interpreter)
    : cpu_(cpu), interpreter_(interpreter), second_look_(cpu.bus.scheduler, [] {}) {}

void SpinWatch::look_before_timers() { spun_at_last_look_ = std::exchange(spins_, is_spinning()); }

void SpinWatch::plan_next_look() {
    // The loop may go on after the interrupt, or its handler may start another like it.
    constexpr Nanoseconds kTimeToReact = 200 * kMicrosecond;
    if (spins_ || spun_at_last_look_) second_look_.set_after(kTimeToReact);
}

std::optional<Instruction> SpinWatch::next_instruction() {
    std::array<u8, 16> bytes{};
    if (!peek_bytes(cpu_, cpu_.state.segment[Cs].base + cpu_.state.eip - 1, bytes))
        return std::nullopt;
    if (bytes[0] == op::kHlt) return std::nullopt;  // The CPU may be halted.
    return cpu_.decoder.decode(std::span(bytes).subspan(1), cpu_.state.segment[Cs].is_big());
}

/// Runs one instruction, unless it could do anything but wait.
bool SpinWatch::step() {
    const CpuLines& lines = cpu_.bus.cpu;
    if (lines.nmi || lines.reset || (lines.intr && cpu_.state.accepts_interrupts())) return false;
    const auto instruction = next_instruction();
    return instruction && changes_only_registers_and_stack(*instruction, cpu_.state) &&
           interpreter_.step() == Stop::None;
}

/// Runs the guest on to see if its registers and its stack come round again.
bool SpinWatch::is_spinning() {
    constexpr unsigned kLongestLoop = 32;
    for (unsigned steps = 0; steps < kLongestLoop; ++steps) {
        if (!step()) return false;
    }
    const CpuState settled = cpu_.state;
    const u32 top = top_of_stack(settled);
    const auto view_stack = [&] {
        StackView view{};
        return peek_bytes(cpu_, top - kStackReach, view) ? std::optional(view) : std::nullopt;
    };
    const std::optional<StackView> stack = view_stack();
    // Without a view of the stack, the loop must leave its pointer alone.
    const u32 reach = stack ? kStackReach : 0;
    for (unsigned steps = 0; steps < kLongestLoop; ++steps) {
        if (!step() || top_of_stack(cpu_.state) - top + reach > 2 * reach) return false;
        if (cpu_.state == settled) return view_stack() == stack;
    }
    return false;
}

}  // namespace turbo86
