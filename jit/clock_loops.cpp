#include "jit/clock_loops.h"

#include <algorithm>

namespace turbo86::jit {
namespace {

constexpr u32 kTickCount = 0x46C;
constexpr u32 kMostStepsInLoop = 8;

bool reads_tick_count(const Step& step, const CpuState& state) {
    const Instruction& in = step.instruction;
    if (!has_memory_operand(in) || in.op == Op::Lea) return false;
    const auto value_of = [&](Reg reg) { return reg == NoReg ? 0 : state.gpr[reg]; };
    const u32 offset = in.memory.displacement + value_of(in.memory.base) +
                       (value_of(in.memory.index) << in.memory.scale);
    const u32 linear =
        state.segment[in.memory.segment].base + (offset & size_mask(in.address_size));
    return linear - kTickCount < sizeof(u32);
}

}  // namespace

void slow_down_clock_loops(Plan& plan, const CpuState& state) {
    for (const Block& block : plan.blocks) {
        if (!block.taken || plan.blocks[*block.taken].first > block.first) continue;
        const u32 first = plan.blocks[*block.taken].first;
        const std::span loop(&plan.steps[first], block.first + block.count - first);
        RegisterSet changed = 0;
        for (const Step& step : loop) changed |= step.effects.written;
        if (loop.size() > kMostStepsInLoop ||
            std::ranges::any_of(loop, [](const Step& step) { return step.effects.stores; })) {
            continue;
        }
        for (Step& step : loop) {
            const MemoryOperand& memory = step.instruction.memory;
            step.is_slowed |= (changed & (only(memory.base) | only(memory.index))) == 0 &&
                              reads_tick_count(step, state);
        }
    }
}

}  // namespace turbo86::jit
