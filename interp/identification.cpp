#include "interp/cyrix.h"
#include "interp/flags.h"
#include "interp/handlers.h"
#include "interp/modes.h"

// CPUID, the time stamp counter and the Pentium's model-specific registers.

namespace turbo86::interp {
namespace {

namespace feature {
constexpr u32 kFpu = 1U << 0;
constexpr u32 kDebugExtensions = 1U << 2;
constexpr u32 kLargePages = 1U << 3;
constexpr u32 kTimeStamp = 1U << 4;
constexpr u32 kMsrs = 1U << 5;
constexpr u32 kMachineCheck = 1U << 7;
constexpr u32 kCmpxchg8b = 1U << 8;
constexpr u32 kOfPentium =
    kDebugExtensions | kLargePages | kTimeStamp | kMsrs | kMachineCheck | kCmpxchg8b;
}  // namespace feature

constexpr u32 kTimeStampMsr = 0x10;

void cpuid(Core& core, const Instruction& /*in*/) {
    if (!has_cpuid(core)) raise(Vector::InvalidOpcode);
    auto& gpr = core.state.gpr;
    const bool is_pentium = core.model == Model::Pentium;
    const u32 leaf = gpr[Eax];
    gpr[Eax] = gpr[Ebx] = gpr[Ecx] = gpr[Edx] = 0;
    if (leaf == 0) {
        const char* const vendor = is_pentium ? "GenuineIntel" : "CyrixInstead";
        gpr[Eax] = 1;
        gpr[Ebx] = load_unaligned<u32>(vendor);
        gpr[Edx] = load_unaligned<u32>(vendor + 4);
        gpr[Ecx] = load_unaligned<u32>(vendor + 8);
    } else if (leaf == 1) {
        gpr[Eax] = signature_of(core.model);
        gpr[Edx] = flag_if(core.cpu.config.has_fpu, feature::kFpu) |
                   flag_if(is_pentium, feature::kOfPentium);
    }
}

u64 clocks_since_power_on(const Cpu& cpu) {
    const u64 mhz = cpu.config.time_stamp_mhz;
    return mhz == 0 ? cpu.counters.ticks : cpu.bus.scheduler.now() * mhz / kMicrosecond;
}

u64 time_stamp(const Cpu& cpu) {
    return clocks_since_power_on(cpu) + cpu.state.rare.time_stamp_offset;
}

void set_edx_eax(CpuState& state, u64 value) {
    state.gpr[Eax] = value;
    state.gpr[Edx] = value >> 32;
}

void rdtsc(Core& core, const Instruction& /*in*/) {
    if ((core.state.cr4 & cr4::kTimeStampDisable) != 0) core.require_privilege();
    set_edx_eax(core.state, time_stamp(core.cpu));
}

u32 checked_msr(const Core& core) {
    core.require_privilege();
    const u32 index = core.state.gpr[Ecx];
    const bool is_gap = index == 0x03 || index == 0x0F;
    if (index >= core.state.rare.msr.size() || is_gap) raise(Vector::GeneralProtection);
    return index;
}

void rdmsr(Core& core, const Instruction& /*in*/) {
    const u32 index = checked_msr(core);
    set_edx_eax(core.state,
                index == kTimeStampMsr ? time_stamp(core.cpu) : core.state.rare.msr[index]);
}

void wrmsr(Core& core, const Instruction& /*in*/) {
    CpuState& state = core.state;
    const u32 index = checked_msr(core);
    const u64 value = u64{state.gpr[Edx]} << 32 | state.gpr[Eax];
    if (index == kTimeStampMsr) {
        state.rare.time_stamp_offset = value - clocks_since_power_on(core.cpu);
    } else {
        state.rare.msr[index] = value;
    }
}

}  // namespace

void define_identification(HandlerTable& table) {
    table.define(Op::Cpuid, cpuid);
    table.define(Op::Rdtsc, rdtsc);
    table.define(Op::Rdmsr, rdmsr);
    table.define(Op::Wrmsr, wrmsr);
}

}  // namespace turbo86::interp
