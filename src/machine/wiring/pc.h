#pragma once

#include <string>

namespace turbo86 {

class System;

struct PcSetup {
    /// A disk image to boot in place of DOS.
    std::string boot_image;
};

/// The board, and the BIOS unless a firmware image takes its place.
void wire_pc(System& system);

}  // namespace turbo86
