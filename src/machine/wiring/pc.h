#pragma once

#include <string>
#include <vector>

namespace turbo86 {

class System;

struct PcSetup {
    /// A disk image to boot in place of DOS.
    std::string boot_image;
    /// Further images, which take the next floppy or hard drives.
    std::vector<std::string> disk_images;
    /// Without this, what the guest writes to its disks lasts only for the run.
    bool write_images = false;
    /// Where the bytes that COM1 sends go. "-" is standard output.
    std::string serial_path;
};

/// The board, and the BIOS unless a firmware image takes its place.
void wire_pc(System& system);

}  // namespace turbo86
