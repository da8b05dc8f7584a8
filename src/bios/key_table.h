#pragma once

#include "support/types.h"

namespace turbo86::bios {

/// What a key puts in the buffer, or 0 for nothing.
struct KeyMeanings {
    u16 plain = 0;
    u16 shifted = 0;
    u16 control = 0;
    u16 alt = 0;
};

/// Looks a key up in the US layout. `grey` says that the scan code came after E0h.
KeyMeanings meanings_of_key(u8 scan_code, bool grey);

}  // namespace turbo86::bios
