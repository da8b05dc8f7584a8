#include "services/crash_report.h"

#include <fmt/core.h>

#include <vector>

#include "cpu/disassembler.h"
#include "cpu/fault.h"

namespace turbo86 {
namespace {

std::string describe_instruction(Guest& guest) {
    constexpr unsigned kLongestInstruction = 15;
    const CpuState& state = guest.state();
    std::vector<u8> bytes;
    try {
        while (bytes.size() < kLongestInstruction) {
            bytes.push_back(guest.read<u8>(guest.linear(Cs, state.eip + bytes.size())));
        }
    } catch (const Fault&) {
        if (bytes.empty()) return "(the page is not present)";
    }
    try {
        const auto [text, length] = disassemble(bytes, state.segment[Cs].is_big(), state.eip);
        return fmt::format("{}  {}", hex_bytes({bytes.data(), length}), text);
    } catch (const Error&) {
        return hex_bytes(bytes);  // The lack of a disassembler must not hide the crash.
    }
}

std::string describe_registers(Guest& guest) {
    constexpr std::pair<const char*, Reg> kGeneral[] = {{"AX", Eax}, {"BX", Ebx}, {"CX", Ecx},
                                                        {"DX", Edx}, {"SI", Esi}, {"DI", Edi},
                                                        {"BP", Ebp}, {"SP", Esp}};
    constexpr std::pair<const char*, Seg> kSegments[] = {{"CS", Cs}, {"DS", Ds}, {"ES", Es},
                                                         {"SS", Ss}, {"FS", Fs}, {"GS", Gs}};
    const bool wide = guest.config().model >= Model::I386;
    const CpuState& state = guest.state();
    const auto field = [wide](const char* name, u32 value) {
        return wide ? fmt::format(" E{}={:08X}", name, value)
                    : fmt::format(" {}={:04X}", name, static_cast<u16>(value));
    };

    std::string text = " ";
    for (const auto& [name, index] : kGeneral) {
        if (wide && index == Esi) text += "\n ";
        text += field(name, state.gpr[index]);
    }
    text += "\n ";
    for (const auto& [name, index] : kSegments) {
        if (wide || index < Fs) text += fmt::format(" {}={:04X}", name, guest.selector(index));
    }
    text += field("FLAGS", state.eflags);
    if (!state.is_real_mode()) {
        text += fmt::format("\n  CR0={:08X} CR2={:08X} CR3={:08X} CPL={}", state.cr0, state.cr2,
                            state.cr3, state.cpl);
    }
    return text;
}

}  // namespace

Error guest_crash(Guest& guest, std::string_view cause) {
    const CpuState& state = guest.state();
    return Error(fmt::format("{} at {:04X}:{:0{}X}\n  {}\n{}", cause, guest.selector(Cs), state.eip,
                             state.segment[Cs].is_big() ? 8 : 4, describe_instruction(guest),
                             describe_registers(guest)));
}

}  // namespace turbo86
