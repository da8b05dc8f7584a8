#include "conform/flag_masks.h"

#include <fmt/core.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "support/error.h"

namespace turbo86::conform {

FlagMasks::FlagMasks(const std::string& path) {
    const auto note_mask = [&](const std::string& name, const nlohmann::json& entry) {
        if (!entry.contains("flags-mask")) return;
        const nlohmann::json& mask = entry.at("flags-mask");
        if (!mask.is_number_unsigned() || mask.get<u64>() > 0xFFFF) {
            throw Error(fmt::format("{}: a flags-mask is not a whole number from 0 to 65535", path),
                        ExitStatus::CannotRun);
        }
        masks_[name] = mask.get<u16>();
    };
    try {
        const auto metadata = nlohmann::json::parse(std::ifstream(path));
        for (const auto& [opcode, entry] : metadata.at("opcodes").items()) {
            if (entry.value("status", "") == "prefix") prefixes_ += opcode + " ";
            note_mask(opcode, entry);
            if (!entry.contains("reg")) continue;
            for (const auto& [reg, member] : entry.at("reg").items()) {
                note_mask(fmt::format("{}.{}", opcode, reg), member);
            }
        }
    } catch (const Error&) {
        throw;
    } catch (const std::exception&) {
        throw Error(fmt::format("{}: it is not a readable table of opcodes", path),
                    ExitStatus::CannotRun);
    }
}

u32 FlagMasks::mask_for(std::span<const u8> bytes) const {
    std::string opcode;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        const std::string byte = fmt::format("{:02X}", bytes[i]);
        if (opcode.empty() && prefixes_.find(byte) != std::string::npos) continue;
        opcode += byte;
        if (opcode == "0F") continue;
        auto found = masks_.find(opcode);
        if (found == masks_.end() && i + 1 < bytes.size()) {
            found = masks_.find(fmt::format("{}.{}", opcode, (bytes[i + 1] >> 3) & 7));
        }
        return found == masks_.end() ? ~0U : found->second;
    }
    return ~0U;
}

}  // namespace turbo86::conform
