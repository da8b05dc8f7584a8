#pragma once

#include "verify/fuzz/writer.h"

// Writes single instructions that do not branch, with random operands.

namespace turbo86::verify {

enum class Family : u8 {
    Arithmetic,
    Moves,
    Shifts,
    Multiplication,
    Bits,
    Decimal,
    Flags,
    X87,
    System
};
constexpr unsigned kFamilyCount = 9;

void write_instruction(Writer& out, Family family);

/// Writes an instruction whose memory operand is `rm`.
void write_access(Writer& out, const Rm& rm);
/// Like write_access(), with an instruction of this family, which must not be X87.
void write_access(Writer& out, const Rm& rm, Family family);

/// Writes an x87 instruction, with `given` as its operand unless that is null.
void write_x87(Writer& out, const Rm* given);

}  // namespace turbo86::verify
