#include "extenders/dpmi/privileged.h"

#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {

Emulated emulate_privileged(Host& host, u32 error_code) {
    enum Opcode : u8 { Int = 0xCD, Hlt = 0xF4, TwoByte = 0x0F };
    enum SecondByte : u8 { Clts = 0x06, FromControl = 0x20, ToControl = 0x22 };
    constexpr u32 kNamesIdt = 2;

    CpuState& state = host.state;
    if (state.eip > state.segment[Cs].limit) return {};
    const auto [opcode, second, modrm] =
        host.guest.read<std::array<u8, 3>>(host.guest.linear(Cs, state.eip));
    const auto skip = [&](u32 length, Emulated result) {
        state.eip += length;
        state.set_flag(flag::kResume, false);
        return result;
    };

    if (opcode == Int && error_code == second * sizeof(GateDescriptor) + kNamesIdt) {
        return skip(2, {.done = true, .interrupt = second});
    }
    if (error_code != 0) return {};
    if (opcode == Hlt) return skip(1, {.done = true, .halts = true});
    if (opcode != TwoByte) return {};
    if (second == Clts) return skip(2, {.done = true});

    const bool names_cr0 = (modrm >> 3 & 7) == 0;
    if (!names_cr0 || (second != FromControl && second != ToControl)) return {};
    u32& general = state.gpr[modrm & 7];
    if (second == FromControl) {
        general = state.cr0;
    } else {
        set_coprocessor_bits(host, general);
    }
    return skip(3, {.done = true});
}

}  // namespace turbo86::dpmi
