#pragma once

#include "interp/core.h"

namespace turbo86::interp {

namespace dr6 {
constexpr u32 kBreakpoints = 0x0F;
constexpr u32 kRegisterAccess = 1U << 13;
constexpr u32 kSingleStep = 1U << 14;
constexpr u32 kTaskSwitch = 1U << 15;
constexpr u32 kAlwaysSet = 0xFFFF0FF0;
}  // namespace dr6

namespace dr7 {
constexpr u32 kEnables = 0xFF;
constexpr u32 kLocalBits = 0x155;
constexpr u32 kAlwaysSet = 1U << 10;
constexpr u32 kGeneralDetect = 1U << 13;
}  // namespace dr7

inline bool has_breakpoints(const CpuState& state) { return (state.dr[7] & dr7::kEnables) != 0; }

// The enabled breakpoints that an access hits, as bits of DR6.
u32 code_breakpoints_at(const CpuState& state, u32 linear);
u32 data_breakpoints_at(const CpuState& state, u32 linear, u32 size, Access access);
u32 port_breakpoints_at(const CpuState& state, u16 port, u32 size);

/// Notes in DR6 why a debug exception is raised.
void report_debug_causes(CpuState& state, u32 causes);

u32 read_debug_register(Core& core, unsigned index);
void write_debug_register(Core& core, unsigned index, u32 value);

}  // namespace turbo86::interp
