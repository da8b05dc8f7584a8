#include "jit/runtime.h"

namespace turbo86 {

using namespace jit;

/// Runs an IN or OUT. Devices know nothing of the CPU's registers, so those stay in the JitState
/// unless the device has changed something that emitted code assumes.
Jit::Runtime::Next Jit::Runtime::access_port(const Unit& unit, u32 safepoint,
                                             const Instruction& in) {
    const u16 port = in.src.is_register() ? jit_state_.registers[Edx] : in.immediate;
    const u32 mask = size_mask(in.size);
    const u64 epoch_before = jit_state_.descriptor_epoch;  // It changes with the memory map.
    u64& accumulator = jit_state_.registers[Eax];
    if (in.op == Op::Out) {
        cpu_.ports->out(port, in.size, accumulator & mask);
    } else {
        accumulator = (accumulator & ~u64{mask}) | (cpu_.ports->in(port, in.size) & mask);
    }
    const Safepoint& next = unit.image->safepoints()[safepoint + 1];
    const CpuLines& lines = cpu_.bus.cpu;
    if (unit.alive && !lines.attention.raised() && lines.intr == (jit_state_.intr != 0) &&
        epoch_before == jit_state_.descriptor_epoch) {
        return {unit.code + next.host};
    }
    recover_state(unit.image->wide, unit.eip_of(next), {});
    return {};
}

}  // namespace turbo86
