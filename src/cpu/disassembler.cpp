#include "cpu/disassembler.h"

#include <Zydis/Zydis.h>
#include <fmt/core.h>

#include <array>

#include "support/shared_library.h"

namespace turbo86 {
namespace {

struct Zydis {
    SharedLibrary library{TURBO86_ZYDIS_SONAME};

    TURBO86_IMPORT(library, ZydisDecoderDecodeFull);
    TURBO86_IMPORT(library, ZydisDecoderEnableMode);
    TURBO86_IMPORT(library, ZydisDecoderInit);
    TURBO86_IMPORT(library, ZydisFormatterFormatInstruction);
    TURBO86_IMPORT(library, ZydisFormatterInit);
};

Disassembly disassemble_in(ZydisMachineMode machine, ZydisStackWidth stack,
                           std::span<const u8> bytes, u64 address) {
    if (bytes.empty()) return {};
    static const Zydis zydis;
    ZydisDecoder decoder;
    zydis.ZydisDecoderInit(&decoder, machine, stack);
    if (machine != ZYDIS_MACHINE_MODE_LONG_64) {
        // Processors later than the guest's gave these prefixed forms another meaning.
        for (const ZydisDecoderMode mode : {ZYDIS_DECODER_MODE_MPX, ZYDIS_DECODER_MODE_CET,
                                            ZYDIS_DECODER_MODE_LZCNT, ZYDIS_DECODER_MODE_TZCNT}) {
            zydis.ZydisDecoderEnableMode(&decoder, mode, ZYAN_FALSE);
        }
    }

    ZydisDecodedInstruction instruction;
    std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands;
    if (ZYAN_FAILED(zydis.ZydisDecoderDecodeFull(&decoder, bytes.data(), bytes.size(), &instruction,
                                                 operands.data()))) {
        return {fmt::format("db 0x{:02X}", bytes[0]), 1};
    }

    ZydisFormatter formatter;
    zydis.ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
    std::array<char, 128> text{};
    zydis.ZydisFormatterFormatInstruction(&formatter, &instruction, operands.data(),
                                          instruction.operand_count_visible, text.data(),
                                          text.size(), address, nullptr);
    return {text.data(), instruction.length};
}

}  // namespace

Disassembly disassemble(std::span<const u8> bytes, bool code32, u32 eip) {
    return code32 ? disassemble_in(ZYDIS_MACHINE_MODE_LEGACY_32, ZYDIS_STACK_WIDTH_32, bytes, eip)
                  : disassemble_in(ZYDIS_MACHINE_MODE_LEGACY_16, ZYDIS_STACK_WIDTH_16, bytes, eip);
}

Disassembly disassemble_host_code(std::span<const u8> code) {
    return disassemble_in(ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64, code,
                          reinterpret_cast<std::uintptr_t>(code.data()));
}

std::string hex_bytes(std::span<const u8> bytes) {
    std::string text;
    for (const u8 byte : bytes) text += fmt::format("{}{:02X}", text.empty() ? "" : " ", byte);
    return text;
}

}  // namespace turbo86
