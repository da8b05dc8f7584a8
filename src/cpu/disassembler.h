#pragma once

#include <span>
#include <string>

#include "support/types.h"

namespace turbo86 {

struct Disassembly {
    std::string text;  ///< Intel syntax, or "db 0x0F" for a byte that starts no instruction.
    unsigned length = 0;
};

// Both disassemblers load Zydis when they are first called, and throw Error if the host lacks it.

/// Disassembles the first instruction in `bytes`, for people to read. The CPU model is ignored.
Disassembly disassemble(std::span<const u8> bytes, bool code32, u32 eip);
/// Like disassemble(), for the host's 64-bit code at the address where it lies.
Disassembly disassemble_host_code(std::span<const u8> code);

/// Formats bytes like "B8 00 4C".
std::string hex_bytes(std::span<const u8> bytes);

}  // namespace turbo86
