#pragma once

#include <list>
#include <optional>

#include "bios/bios.h"
#include "devices/board.h"
#include "devices/disk_image.h"
#include "machine/firmware.h"
#include "machine/serial_log.h"
#include "machine/spin_watch.h"

namespace turbo86 {

class System;

/// The board, with either our BIOS and its disks or a firmware image.
struct PcParts {
    /// Throws Error if an image is refused.
    explicit PcParts(System& system);

    /// Loads the boot sector, if a disk is to be booted.
    void start();
    /// Passes on to the host what the guest has sent through ports.
    void flush();

    Board board;
    std::optional<Bios> bios;
    std::list<DiskImage> disks;
    std::optional<FirmwarePorts> firmware_ports;
    std::optional<SerialLog> serial_log;
    std::optional<SpinWatch> spin_watch;
};

}  // namespace turbo86
