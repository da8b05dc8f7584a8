#include "interp/flags.h"

#include "interp/cyrix.h"
#include "interp/handlers.h"
#include "interp/stack.h"

namespace turbo86::interp {
namespace {

template <u32 bit, bool value>
void assign_flag(Core& core, const Instruction& /*in*/) {
    core.state.set_flag(bit, value);
}

void cmc(Core& core, const Instruction& /*in*/) { core.state.eflags ^= flag::kCarry; }

void lahf(Core& core, const Instruction& /*in*/) { core.set_reg<u8>(kAh, core.state.eflags); }

void sahf(Core& core, const Instruction& /*in*/) {
    constexpr u32 kLowFlags = flag::kArithmetic & 0xFF;
    core.set_flags(kLowFlags, core.reg<u8>(kAh) & kLowFlags);
}

void cli(Core& core, const Instruction& /*in*/) {
    if (core.state.cpl > core.state.iopl()) raise(Vector::GeneralProtection);
    core.state.set_flag(flag::kInterrupt, false);
}

void sti(Core& core, const Instruction& /*in*/) {
    if (core.state.cpl > core.state.iopl()) raise(Vector::GeneralProtection);
    core.state.interrupt_shadow = !core.state.has_flag(flag::kInterrupt);
    core.state.set_flag(flag::kInterrupt, true);
}

template <typename T>
void pushf(Core& core, const Instruction& /*in*/) {
    require_iopl_in_v86(core.state);
    push<T>(core, core.state.eflags & ~(flag::kVirtual8086 | flag::kResume));
}

template <typename T>
void popf(Core& core, const Instruction& /*in*/) {
    require_iopl_in_v86(core.state);
    Stack stack(core);
    core.state.eflags = flags_after_pop(core, stack.pop<T>(), sizeof(T));
    stack.commit();
}

}  // namespace

u32 existing_flags(const Core& core) {
    using namespace flag;
    u32 bits = kArithmetic | kTrap | kInterrupt | kDirection;
    if (core.model >= Model::I386 || !core.state.is_real_mode()) bits |= kIopl | kNestedTask;
    if (core.model >= Model::I386) bits |= kResume | kVirtual8086;
    if (core.model >= Model::I486) bits |= kAlignmentCheck;
    if (has_cpuid(core)) bits |= kId;
    return bits;
}

u32 flags_after_pop(const Core& core, u32 image, unsigned size) {
    const CpuState& state = core.state;
    u32 mask = existing_flags(core) & size_mask(size) & ~(flag::kVirtual8086 | flag::kResume);
    if (state.cpl > 0) mask &= ~flag::kIopl;
    if (state.cpl > state.iopl()) mask &= ~flag::kInterrupt;
    return (state.eflags & ~mask) | (image & mask);
}

void define_flag_operations(HandlerTable& table) {
    table.define(Op::Clc, assign_flag<flag::kCarry, false>);
    table.define(Op::Stc, assign_flag<flag::kCarry, true>);
    table.define(Op::Cld, assign_flag<flag::kDirection, false>);
    table.define(Op::Std, assign_flag<flag::kDirection, true>);
    table.define(Op::Cmc, cmc);
    table.define(Op::Lahf, lahf);
    table.define(Op::Sahf, sahf);
    table.define(Op::Cli, cli);
    table.define(Op::Sti, sti);
    table.define(Op::Pushf, pushf<u16>, pushf<u32>);
    table.define(Op::Popf, popf<u16>, popf<u32>);
}

}  // namespace turbo86::interp
