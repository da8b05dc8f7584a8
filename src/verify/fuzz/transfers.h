#pragma once

#include <utility>

#include "verify/fuzz/writer.h"

// What the idioms of branches and those of calls share.
namespace turbo86::verify::idiom {

// Conditions.
constexpr unsigned kZero = 4;
constexpr unsigned kNotZero = 5;

/// The ModRM digits of opcode FFh.
enum : u8 { kCallNear = 2, kCallFar, kJumpNear, kJumpFar };

/// A register or a variable that holds the address of `target`.
Rm pointer_to(Writer& out, Label target);

/// `segment` is a selector, and what that adds to the offsets of the program.
void transfer_far(Writer& out, bool is_call, Label target, std::pair<u16, u32> segment);

}  // namespace turbo86::verify::idiom
