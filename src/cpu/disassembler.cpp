#include "cpu/disassembler.h"

#include <Zydis/Zydis.h>
#include <fmt/core.h>

#include <array>

namespace turbo86 {

Disassembly disassemble(std::span<const u8> bytes, bool code32, u32 eip) {
    if (bytes.empty()) return {};
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, code32 ? ZYDIS_MACHINE_MODE_LEGACY_32 : ZYDIS_MACHINE_MODE_LEGACY_16,
                     code32 ? ZYDIS_STACK_WIDTH_32 : ZYDIS_STACK_WIDTH_16);
    // Later processors gave these prefixed forms another meaning.
    for (const ZydisDecoderMode mode : {ZYDIS_DECODER_MODE_MPX, ZYDIS_DECODER_MODE_CET,
                                        ZYDIS_DECODER_MODE_LZCNT, ZYDIS_DECODER_MODE_TZCNT}) {
        ZydisDecoderEnableMode(&decoder, mode, ZYAN_FALSE);
    }

    ZydisDecodedInstruction instruction;
    std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands;
    if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, bytes.data(), bytes.size(), &instruction,
                                           operands.data()))) {
        return {fmt::format("db 0x{:02X}", bytes[0]), 1};
    }

    ZydisFormatter formatter;
    ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
    std::array<char, 128> text{};
    ZydisFormatterFormatInstruction(&formatter, &instruction, operands.data(),
                                    instruction.operand_count_visible, text.data(), text.size(),
                                    eip, nullptr);
    return {text.data(), instruction.length};
}

std::string hex_bytes(std::span<const u8> bytes) {
    std::string text;
    for (const u8 byte : bytes) text += fmt::format("{}{:02X}", text.empty() ? "" : " ", byte);
    return text;
}

}  // namespace turbo86
