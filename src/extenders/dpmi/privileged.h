#pragma once

#include "extenders/dpmi/host.h"

namespace turbo86::dpmi {

struct Emulated {
    bool done = false;  ///< EIP is past the instruction.
    bool halts = false;
    std::optional<u8> interrupt = std::nullopt;  ///< It was INT, which is still to be delivered.
};

/// Stands in for the instruction that has raised a general protection fault, if it is one that
/// hosts commonly let their clients use: HLT, CLTS, a move to or from CR0, or INT.
Emulated emulate_privileged(Host& host, u32 error_code);

}  // namespace turbo86::dpmi
