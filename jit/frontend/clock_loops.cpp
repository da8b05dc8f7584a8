#include "jit/frontend/clock_loops.h"

#include <algorithm>

#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

constexpr u32 kTickCount = 0x46C;  // The linear address of the BIOS's count of timer ticks.

bool reads_tick_count(const PlannedInstruction& planned, const CpuState& state) {
    const Instruction& in = planned.instruction;
    if (!has_memory_operand(in) || in.op == Op::Lea) return false;
    const auto value_of = [&](Reg reg) { return reg == NoReg ? 0 : state.gpr[reg]; };
    const u32 offset = in.memory.displacement + value_of(in.memory.base) +
                       (value_of(in.memory.index) << in.memory.scale);
    const u32 linear =
        state.segment[in.memory.segment].base + (offset & size_mask(in.address_size));
    return linear - kTickCount < sizeof(u32);
}

}  // namespace

void slow_down_clock_loops(UnitPlan& plan, const CpuState& state) {
    for (const Block& block : plan.blocks) {
        if (!block.taken || plan.blocks[*block.taken].first > block.first) continue;
        const u32 first = plan.blocks[*block.taken].first;
        const std::span loop(&plan.instructions[first], block.first + block.count - first);
        RegisterSet changed = 0;
        for (const PlannedInstruction& planned : loop) changed |= planned.effects.written;
        if (loop.size() > tuning::kMaxClockLoopInstructions ||
            std::ranges::any_of(
                loop, [](const PlannedInstruction& planned) { return planned.effects.stores; })) {
            continue;
        }
        for (PlannedInstruction& planned : loop) {
            const MemoryOperand& memory = planned.instruction.memory;
            planned.is_slowed |= (changed & (only(memory.base) | only(memory.index))) == 0 &&
                                 reads_tick_count(planned, state);
        }
    }
}

}  // namespace turbo86::jit
