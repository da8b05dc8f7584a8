#include "profile/profile.h"

#include <fmt/core.h>

#include "cpu/disassembler.h"

namespace turbo86::profile {
namespace {

std::span<const u8> code_of(const InstructionSite& site) {
    return {reinterpret_cast<const u8*>(site.bytes.data()), site.bytes.size()};
}

}  // namespace

std::string Profile::name_of(CodeLocation place) const {
    return fmt::format("{}+0x{:X}", modules[place.module].name, place.offset);
}

std::string Profile::name_within(u32 function, CodeLocation place) const {
    const ProfiledFunction& within = functions[function];
    if (place == within.entry) return within.name;
    return fmt::format("{}+0x{:X}", within.name, place.offset - within.entry.offset);
}

std::string guest_address(const CodeOrigin& origin) {
    return fmt::format("{:04X}:{:0{}X}", origin.selector, origin.eip, origin.code32 ? 8 : 4);
}

std::string bytes_of(const InstructionSite& site) { return hex_bytes(code_of(site)); }

std::string disassembly_of(const InstructionSite& site) {
    return disassemble(code_of(site), site.origin.code32, site.origin.eip).text;
}

}  // namespace turbo86::profile
