#pragma once

#include "cpu/cpu.h"

namespace turbo86::jit {

/// Does one attempt at a repeated MOVS, STOS, CMPS or SCAS as a block operation, EIP included.
/// Returns false, with nothing changed, unless it can be done without a fault, a wrap, a device or
/// a store to watched bytes.
bool run_in_bulk(Cpu& cpu, const Instruction& instruction);

}  // namespace turbo86::jit
