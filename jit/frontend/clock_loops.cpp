#include "jit/frontend/clock_loops.h"

#include <algorithm>

#include "jit/ir/tuning.h"

namespace turbo86::jit {
namespace {

constexpr u32 kTickCount = 0x46C;  // The linear address of the BIOS's count of timer ticks.

bool reads_tick_count(const PlannedInstruction& planned, const CpuState& state) {
    const Instruction& in = planned.instruction;
    const auto value_of = [&](Reg reg) { return reg == NoReg ? 0 : state.gpr[reg]; };
    const u32 offset = in.memory.displacement + value_of(in.memory.base) +
                       (value_of(in.memory.index) << in.memory.scale);
    const u32 linear =
        state.segment[in.memory.segment].base + (offset & size_mask(in.address_size));
    return linear - kTickCount < sizeof(u32);
}

RegisterSet registers_written_in(std::span<const PlannedInstruction> loop) {
    RegisterSet written = 0;
    for (const PlannedInstruction& planned : loop)
        written |= effects_of(planned.instruction).written;
    return written;
}

/// True if the instruction reads the same address in each turn of a loop that changes only the
/// registers in `changing`, as one that waits for the BIOS's tick count does.
bool reads_fixed_address(const Instruction& in, RegisterSet changing) {
    return has_memory_operand(in) && in.op != Op::Lea &&
           (changing & (only(in.memory.base) | only(in.memory.index))) == 0;
}

}  // namespace

std::span<PlannedInstruction> possible_clock_loop(UnitPlan& plan, const Block& block) {
    if (!block.taken || plan.blocks[*block.taken].first > block.first) return {};
    const u32 first = plan.blocks[*block.taken].first;
    const std::span loop(&plan.instructions[first], block.first + block.count - first);
    if (loop.size() > tuning::kMaxClockLoopInstructions) return {};
    const RegisterSet changing = registers_written_in(loop);
    bool reads = false;
    for (const PlannedInstruction& planned : loop) {
        if (planned.is_emitted() && effects_of(planned.instruction).stores) return {};
        reads |= reads_fixed_address(planned.instruction, changing);
    }
    return reads ? loop : std::span<PlannedInstruction>();
}

void slow_down_clock_loops(UnitPlan& plan, const CpuState& state) {
    for (const Block& block : plan.blocks) {
        const std::span loop = possible_clock_loop(plan, block);
        const RegisterSet changing = registers_written_in(loop);
        for (PlannedInstruction& planned : loop) {
            planned.is_slowed |= reads_fixed_address(planned.instruction, changing) &&
                                 reads_tick_count(planned, state);
        }
    }
}

}  // namespace turbo86::jit
