#pragma once

#include "support/types.h"

namespace turbo86::dos {

/// The interrupt vectors that DOS sets.
enum class DosVector : u8 {
    CtrlBreakKey = 0x1B,
    Terminate = 0x20,
    DosCall,
    TerminateAddress = 0x22,
    Break,
    CriticalError,
    ReadSectors,
    WriteSectors,
    StayResident,
    Idle,
    FastOutput,
    RunCommand = 0x2E,
    Multiplex,
    CpmEntry,
};

/// What a handler of INT 24h returns in AL.
enum class CriticalAnswer : u8 { Ignore, Retry, Abort, Fail };

}  // namespace turbo86::dos
