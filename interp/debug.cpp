#include "interp/debug.h"

#include "interp/modes.h"

namespace turbo86::interp {
namespace {

/// The R/W field of DR7.
enum class BreakOn : u8 { Execute, Write, Port, ReadOrWrite };

u32 breakpoints_at(const CpuState& state, BreakOn kind, u32 address, u32 size) {
    u32 hits = 0;
    for (unsigned i = 0; i < 4; ++i) {
        const bool enabled = ((state.dr[7] >> 2 * i) & 3) != 0;
        const u32 field = state.dr[7] >> (16 + 4 * i);
        if (!enabled || static_cast<BreakOn>(field & 3) != kind) continue;
        const u32 last = (field >> 2) & 3;  // The length, less one.
        const u32 start = state.dr[i] & ~last;
        if (start - address < size || address - start <= last) hits |= 1U << i;
    }
    return hits;
}

/// Checks that a debug register may be accessed, and returns its index. DR4 and DR5 are aliases of
/// DR6 and DR7.
unsigned checked_debug_register(Core& core, unsigned index) {
    CpuState& state = core.state;
    const bool is_alias = index == 4 || index == 5;
    if (is_alias && (state.cr4 & cr4::kDebugExtensions) != 0) raise(Vector::InvalidOpcode);
    if ((state.dr[7] & dr7::kGeneralDetect) != 0) {
        report_debug_causes(state, dr6::kRegisterAccess);
        raise(Vector::Debug);
    }
    return is_alias ? index + 2 : index;
}

}  // namespace

u32 code_breakpoints_at(const CpuState& state, u32 linear) {
    return breakpoints_at(state, BreakOn::Execute, linear, 1);
}

u32 data_breakpoints_at(const CpuState& state, u32 linear, u32 size, Access access) {
    return breakpoints_at(state, BreakOn::ReadOrWrite, linear, size) |
           (access == Access::Write ? breakpoints_at(state, BreakOn::Write, linear, size) : 0);
}

u32 port_breakpoints_at(const CpuState& state, u16 port, u32 size) {
    if ((state.cr4 & cr4::kDebugExtensions) == 0) return 0;
    return breakpoints_at(state, BreakOn::Port, port, size);
}

void report_debug_causes(CpuState& state, u32 causes) {
    state.dr[6] = (state.dr[6] & ~dr6::kBreakpoints) | causes;
}

u32 read_debug_register(Core& core, unsigned index) {
    return core.state.dr[checked_debug_register(core, index)];
}

void write_debug_register(Core& core, unsigned index, u32 value) {
    constexpr u32 kDr6Clear = 0x1000;
    constexpr u32 kDr7Clear = 0xD800;
    index = checked_debug_register(core, index);
    if (index == 6) value = (value & ~kDr6Clear) | dr6::kAlwaysSet;
    if (index == 7) value = (value & ~kDr7Clear) | dr7::kAlwaysSet;
    core.state.dr[index] = value;
}

}  // namespace turbo86::interp
