#pragma once

namespace turbo86 {

class System;

struct AvSetup {};

/// Sound, the mouse and the front ends.
void wire_av(System& system);

}  // namespace turbo86
