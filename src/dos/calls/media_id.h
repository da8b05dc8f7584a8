#pragma once

#include "dos/calls/calls.h"

namespace turbo86::dos {

/// Takes the serial number of drive BL from the record at DS:DX. The record's label is ignored: DOS
/// puts it only into the boot sector, which no search reads.
DosError set_media_id(Kernel& kernel);

}  // namespace turbo86::dos
