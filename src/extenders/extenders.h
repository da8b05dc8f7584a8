#pragma once

#include <memory>

#include "dos/dos.h"

namespace turbo86 {

struct ExtendersConfig {
    bool xms = true;
    bool ems = true;
    bool dpmi = true;
};

/// The ways to memory beyond 640 KiB: upper memory, XMS, EMS and a DPMI host, as far as the CPU
/// and the RAM allow each.
class Extenders {
public:
    /// Call before DOS starts a program.
    Extenders(Guest& guest, ServiceRom& rom, Dos& dos, const ExtendersConfig& config);
    ~Extenders();

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace turbo86
