#pragma once

#include "host/options.h"

namespace turbo86 {

class System;

using AvSetup = FrontEndOptions;

/// Sound, the mouse and the front ends.
void wire_av(System& system);

}  // namespace turbo86
