#pragma once

#include <utility>

#include "verify/fuzz/writer.h"

// Helpers that the branch idioms and the call idioms share.
namespace turbo86::verify::idiom {

// Condition codes, as in the low bits of Jcc.
constexpr unsigned kZero = 4;
constexpr unsigned kNotZero = 5;

/// The ModRM digits of opcode FFh.
enum : u8 { kCallNear = 2, kCallFar, kJumpNear, kJumpFar };

/// Emits code that puts the address of `target` in a register or a variable, and returns that
/// operand.
Rm pointer_to(Writer& out, Label target);

/// Emits a far call or jump to `target`. `segment` is a selector, and the amount that it adds to
/// the program's offsets.
void transfer_far(Writer& out, bool is_call, Label target, std::pair<u16, u32> segment);

}  // namespace turbo86::verify::idiom
